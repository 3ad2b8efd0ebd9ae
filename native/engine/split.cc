#include "engine/split.h"

#include <numeric>

#include "engine/collective/exchange.h"

namespace smc {

SplitEntry split_entry(const Communicator& parent, int32_t colour, int32_t key) {
  return {colour, key, parent.shared_number(parent.own_peer()),
          Engine::running->new_context_pair()};
}

Members range_of_peers(int32_t first, int32_t count) {
  std::vector<int32_t> members(count);
  std::iota(members.begin(), members.end(), first);
  return std::make_shared<std::vector<int32_t>>(std::move(members));
}

Communicator::Group group_of(const Communicator& parent, std::span<const SplitEntry> all,
                             int32_t colour, const Members& like) {
  std::vector<SplitEntry> entries;
  std::ranges::copy_if(all, back_inserter(entries),
                       [&](const SplitEntry& it) { return it.colour == colour; });
  std::ranges::stable_sort(entries, {}, &SplitEntry::key);
  std::vector<int32_t> members;
  std::vector<uint32_t> contexts;
  for (const SplitEntry& it : entries) {
    members.push_back(parent.first_peer + it.member);
    contexts.push_back(it.context);
  }
  if (like && members == *like) return {like, std::move(contexts)};
  return {std::make_shared<std::vector<int32_t>>(std::move(members)), std::move(contexts)};
}

std::unique_ptr<Communicator> communicator_of(Communicator::Group local,
                                              Communicator::Group remote) {
  const std::vector<int32_t>& members = *local.members;
  const auto is_self = [](int32_t peer) { return Engine::running->transport.is_self(peer); };
  const int32_t rank = std::ranges::find_if(members, is_self) - members.begin();
  return std::make_unique<Communicator>(rank, std::move(local), std::move(remote));
}

std::unique_ptr<Communicator> join_groups(const Communicator& inter) {
  std::vector<int32_t> members;
  std::vector<uint32_t> contexts;
  for (const Communicator::Group* group : inter.both_groups()) {
    for (int i = 0; i < group->size(); i++) {
      members.push_back((*group->members)[i]);
      contexts.push_back(group->context(i) + 2);
    }
  }
  auto joined =
      communicator_of({std::make_shared<std::vector<int32_t>>(std::move(members)), contexts});
  if (inter.revoked()) joined->fault = Outcome::kRevoked;
  return joined;
}

std::unique_ptr<Communicator> split_result(const Communicator& parent, const Communicator& everyone,
                                           std::span<const SplitEntry> all) {
  const int32_t colour = all[everyone.rank].colour;
  if (colour < 0) return nullptr;
  const size_t first_local = everyone.rank - parent.rank;
  auto local =
      group_of(parent, all.subspan(first_local, parent.size()), colour, parent.local.members);
  if (!parent.inter()) return communicator_of(std::move(local));
  auto remote =
      group_of(parent, all.subspan(first_local == 0 ? parent.size() : 0, parent.remote.size()),
               colour, parent.remote.members);
  return remote.size() > 0 ? communicator_of(std::move(local), std::move(remote)) : nullptr;
}

std::unique_ptr<Communicator> split(Communicator& parent, int32_t colour, int32_t key) {
  return split_result(parent, parent, gather_all(parent, split_entry(parent, colour, key)));
}

}  // namespace smc
