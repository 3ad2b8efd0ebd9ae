// Collectives that follow one another at one place in a communicator's order, so that a call made
// of many can be non-blocking. To profilers they are one collective: the first.
#pragma once

#include <climits>

#include "engine/collective/exchange.h"

namespace smc {

class CollectiveSequence {
 public:
  // `place` was taken from the communicator's `collectives_started`.
  CollectiveSequence(Communicator& ranks, uint32_t place) : ranks(ranks), place_(place) {}

  // The one before must be done.
  Request& begin(CollectiveCall call) {
    if (recorder && collective_) recorder->skip_next_collective();
    Engine::running->runner.start_at(collective_.emplace(ranks, std::move(call)), place_);
    return collective_->request;
  }

  template <class T>
  Request& allgather(const T& own, std::vector<T>& all) {
    all.resize(ranks.size());
    return begin({Operation::kAllgather, byte_blocks(&own, sizeof own),
                  byte_blocks(all.data(), sizeof own)});
  }

  // For point-to-point messages between the collectives.
  int32_t tag() const { return place_ & INT_MAX; }

  Communicator& ranks;

 private:
  const uint32_t place_;
  std::optional<Collective> collective_;
};

}  // namespace smc
