// This rank's multicast groups: when a communicator gets one, and which have work.
#pragma once

#include <list>

#include "engine/collective/multicast.h"

namespace smc {

class Multicasts {
 public:
  Multicasts(Transport& transport, const control::Tuning& tuning)
      : transport_(transport), after_(tuning.multicast_after) {}

  // For a collective that publishes among `ranks`. Null if it is to use messages: a group costs
  // more to make than the first few collectives would gain.
  Multicast* of(Communicator& communicator, bool aside, const std::vector<int32_t>& ranks) {
    auto& [calls, group] = communicator.multicasts[aside];
    if (calls < after_ && ++calls == after_) [[unlikely]]
      join(communicator, aside, ranks);
    return group.get();
  }

  // True if it has its turn at once.
  bool enter(Multicast& group, Collective& collective) {
    group.users.push_back(&collective);
    if (group.users.size() > 1) return false;
    in_use_.push_back(&group);
    return true;
  }

  // Gives the collective whose turn it is now, if any.
  Collective* leave(Multicast& group) {
    group.users.erase(group.users.begin());
    if (!group.users.empty()) return group.users.front();
    std::erase(in_use_, &group);
    return nullptr;
  }

  bool progress() {
    bool moved = false;
    for (Multicast* group : in_use_) moved |= group->progress();
    return moved;
  }

  bool ready() const { return std::ranges::any_of(in_use_, &Multicast::ready); }
  void count_traffic();

 private:
  using Groups = std::list<std::unique_ptr<Multicast>>;

  void join(Communicator&, bool aside, const std::vector<int32_t>& ranks);

  Transport& transport_;
  const int32_t after_;
  // They end with the engine at the latest, which a communicator may outlive.
  const std::shared_ptr<Groups> groups_ = std::make_shared<Groups>();
  std::vector<Multicast*> in_use_;
};

}  // namespace smc
