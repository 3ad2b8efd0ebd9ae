// A group of ranks with a space of messages of its own.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "engine/p2p/request.h"

namespace smc {

class Multicast;
struct Shape;

// Peers, in the group's order.
using Members = std::shared_ptr<const std::vector<int32_t>>;

// The same as ranks of the job, which compare across connections.
Members job_ranks(const Members& peers);

// Each member picks its own context for a new communicator and tells the others. No two ranks have
// to agree on a number, so threads and non-blocking calls can make communicators side by side.
// Contexts are even: collectives use the odd one above.
class Communicator {
 public:
  struct Group {
    Members members;
    std::vector<uint32_t> contexts;  // one for each member, or one that they all have

    int32_t size() const { return members ? members->size() : 0; }
    uint32_t context(int32_t rank) const { return contexts[contexts.size() == 1 ? 0 : rank]; }
  };

  // A connection stays open for as long as it has a communicator other than its own.
  enum Purpose { kOfProgram, kOfConnection };

  // With a remote group, an intercommunicator.
  Communicator(int32_t rank, Group local, Group remote = {}, Purpose = kOfProgram);
  Communicator(const Communicator&) = delete;
  ~Communicator();

  static const std::vector<Communicator*>& all();

  bool inter() const { return remote.members != nullptr; }
  int32_t size() const { return local.size(); }
  // Whom point-to-point ranks refer to.
  const Group& peers() const { return inter() ? remote : local; }
  int32_t peer(int32_t rank) const { return (*peers().members)[rank]; }
  uint32_t context() const { return local.context(rank); }

  int32_t own_peer() const { return (*local.members)[rank]; }
  // Members number their peers differently. This is the number that they all have for one.
  int32_t shared_number(int32_t peer) const { return peer - first_peer; }

  // In an order that both agree on. The second is empty in an intracommunicator.
  std::array<const Group*, 2> both_groups() const;
  // Both groups, in that order, as the monitor knows them.
  struct Roster {
    std::vector<int32_t> job_ranks, contexts;
  };
  Roster roster() const;

  // A member as schedules number them: the local group, and then the remote one.
  struct Member {
    int32_t peer;
    uint32_t context;
  };
  Member member(int32_t number) const {
    const Group& group = number < size() ? local : remote;
    const int32_t index = number < size() ? number : number - size();
    return {(*group.members)[index], group.context(index)};
  }

  Envelope envelope_to(int32_t destination, int32_t tag) const {
    return {peers().context(destination), rank, tag};
  }
  Envelope envelope_from(int32_t source, int32_t tag) const { return {context(), source, tag}; }

  void prepare_send(Request& request, const Data& data, int32_t destination, int32_t tag) const {
    request.kind = Request::Kind::kSend;
    request.envelope = envelope_to(destination, tag);
    request.peer = peer(destination);
    request.communicator = this;
    request.data.assign(data);
  }

  void prepare_receive(Request& request, const Data& data, int32_t source, int32_t tag) const {
    request.kind = Request::Kind::kReceive;
    request.envelope = envelope_from(source, tag);
    request.peer = source == kAny ? kAny : peer(source);
    request.communicator = this;
    request.data.assign(data);
  }

  // For profilers and reports.
  const std::string& name() const { return name_; }
  void set_name(std::string name) {
    name_ = std::move(name);
    announce();
  }

  const int32_t rank;
  const Group local, remote;
  int32_t first_peer = 0;  // of its connection

  // See dynamic/failures.h.
  bool revoked() const { return fault == Outcome::kRevoked; }
  bool has_new_failure() const { return failed.size() > acknowledged; }
  Outcome fault = Outcome::kSuccess;  // how a new collective ends
  bool collectives_stopped = false;   // so do those that are under way
  std::vector<int32_t> failed;        // as `member` numbers them, oldest first
  size_t acknowledged = 0;            // of those
  uint32_t agreements_started = 0;
  const char* shared_state = nullptr;
  std::function<void()> on_revoked;

  // For neighbourhood collectives; set before the first collective. A negative rank is nobody.
  std::vector<int32_t> sources, destinations;
  bool cartesian = false;

  // Collectives start in the same order on every member, so their count serves as a tag.
  uint32_t collectives_started = 0;
  uint32_t started_aside = 0;    // of those; see Runner::start_aside
  std::shared_ptr<Shape> shape;  // set by the first collective
  struct {
    int32_t calls = 0;  // until it has a group: see Multicasts
    std::shared_ptr<Multicast> group;
  } multicasts[2];  // the second is for collectives that start aside

 private:
  void announce() const;  // to the recorder, if there is one

  static Group compact(Group group) {
    auto& contexts = group.contexts;
    if (contexts.size() > 1 && std::ranges::count(contexts, contexts[0]) == std::ssize(contexts)) {
      contexts = std::vector{contexts[0]};
    }
    return group;
  }

  std::string name_;
  size_t place_;  // in `all`
  std::shared_ptr<void> connection_;
};

// A receive from any source that cannot be waited for until the program acknowledges a failure.
inline bool is_interrupted(const Request& it) {
  return it.stays_pending && it.peer == kAny && it.posted && it.communicator->has_new_failure();
}

}  // namespace smc
