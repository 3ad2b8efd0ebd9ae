#include "engine/split.h"

#include "engine/collective/exchange.h"

namespace smc {

SplitEntry split_entry(int32_t colour, int32_t key) {
  return {colour, key, Engine::running->plan.rank, Engine::running->new_context()};
}

Communicator::Group group_of(std::span<const SplitEntry> all, int32_t colour, const Members& like) {
  std::vector<SplitEntry> entries;
  std::ranges::copy_if(all, back_inserter(entries),
                       [&](const SplitEntry& it) { return it.colour == colour; });
  std::ranges::stable_sort(entries, {}, &SplitEntry::key);
  std::vector<int32_t> members;
  std::vector<uint32_t> contexts;
  for (const SplitEntry& it : entries) {
    members.push_back(it.peer);
    contexts.push_back(it.context);
  }
  if (like && members == *like) return {like, std::move(contexts)};
  return {std::make_shared<std::vector<int32_t>>(std::move(members)), std::move(contexts)};
}

std::unique_ptr<Communicator> communicator_of(Communicator::Group local,
                                              Communicator::Group remote) {
  const std::vector<int32_t>& members = *local.members;
  const int32_t rank = std::ranges::find(members, Engine::running->plan.rank) - members.begin();
  return std::make_unique<Communicator>(rank, std::move(local), std::move(remote));
}

std::unique_ptr<Communicator> split_result(const Communicator& parent, const Communicator& everyone,
                                           std::span<const SplitEntry> all) {
  const int32_t colour = all[everyone.rank].colour;
  if (colour < 0) return nullptr;
  const size_t first_local = everyone.rank - parent.rank;
  auto local = group_of(all.subspan(first_local, parent.size()), colour, parent.local.members);
  if (!parent.inter()) return communicator_of(std::move(local));
  auto remote = group_of(all.subspan(first_local == 0 ? parent.size() : 0, parent.remote.size()),
                         colour, parent.remote.members);
  return remote.size() > 0 ? communicator_of(std::move(local), std::move(remote)) : nullptr;
}

std::unique_ptr<Communicator> split(Communicator& parent, int32_t colour, int32_t key) {
  return split_result(parent, parent, gather_all(parent, split_entry(colour, key)));
}

}  // namespace smc
