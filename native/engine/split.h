// Making communicators. Each rank tells the others its entry, and nearly every way is a split.
#pragma once

#include <span>

#include "engine/communicator.h"

namespace smc {

// What a rank tells the others of its place in a new communicator.
struct SplitEntry {
  int32_t colour, key;
  int32_t member;  // see Communicator::shared_number
  uint32_t context;
};

// This rank's, with a new context. A negative colour asks for no communicator.
SplitEntry split_entry(const Communicator& parent, int32_t colour, int32_t key);

Members range_of_peers(int32_t first, int32_t count);

// The ranks of one colour, ordered by key. It shares `like` if that has the same members.
Communicator::Group group_of(const Communicator& parent, std::span<const SplitEntry>,
                             int32_t colour, const Members& like = {});

// This rank must be in the local group.
std::unique_ptr<Communicator> communicator_of(Communicator::Group local,
                                              Communicator::Group remote = {});

// An intercommunicator's two groups as one. Each context is the one after the member's own.
std::unique_ptr<Communicator> join_groups(const Communicator& inter);

// What a split gives this rank, or null. `everyone` is the parent, or an intercommunicator's two
// groups as one, and `all` is in its order.
std::unique_ptr<Communicator> split_result(const Communicator& parent, const Communicator& everyone,
                                           std::span<const SplitEntry> all);

// Collective, on an intracommunicator. Null for a negative colour.
std::unique_ptr<Communicator> split(Communicator& parent, int32_t colour, int32_t key);

}  // namespace smc
