#include "engine/collective/multicasts.h"

namespace smc {

void Multicasts::join(Communicator& communicator, bool aside, const std::vector<int32_t>& ranks) {
  std::unique_ptr<Multicast> joined = Multicast::join(transport_, communicator, aside, ranks);
  if (!joined) return;
  const auto place = groups_->insert(groups_->end(), std::move(joined));
  communicator.multicasts[aside].group.reset(
      place->get(), [this, place, groups = std::weak_ptr(groups_)](Multicast* group) {
        if (groups.expired()) return;
        std::erase(in_use_, group);
        groups_->erase(place);
      });
}

void Multicasts::count_traffic() {
  for (const auto& group : *groups_) group->count_traffic();
}

}  // namespace smc
