// The schedules that this rank has had from its agent. The steady state asks for none.
#pragma once

#include <array>
#include <map>

#include "engine/communicator.h"
#include "engine/p2p/transport.h"

namespace smc {

using control::Operation;
using control::Schedule;

// What, besides the communicator, a schedule depends on.
struct ScheduleKey {
  Operation operation;
  bool commutative, in_place;
  int32_t root;
  uint64_t bytes;  // of one block, and the same on every member
};

struct CachedSchedule : Schedule {
  int users = 0;  // collectives that are running it
};

// Communicators that look alike from this rank share one.
struct Shape {
  // The algorithm for a range of sizes, with the schedules of the roots seen so far.
  struct Choice {
    bool commutative, in_place;
    uint64_t min_bytes, max_bytes;
    uint64_t* calls;
    std::vector<std::unique_ptr<CachedSchedule>> by_root;
  };

  control::Shape description;
  std::array<std::vector<Choice>, control::kOperationCount> choices;
};

class Schedules {
 public:
  Schedules(const Transport& transport, Agent& agent, const control::Plan& plan)
      : transport_(transport),
        agent_(agent),
        names_members_(plan.names_members),
        most_cached_bytes_(plan.tuning.schedule_cache) {}

  // Takes those that came with the plan.
  void preload(Communicator& world, const std::vector<control::FirstSchedules>&);

  // It stays for as long as it has users, and otherwise until the next call.
  CachedSchedule& find(Communicator&, const ScheduleKey&);
  // For measuring: the communicator's collectives use the algorithm of this name where they have
  // one. An empty name ends that. Every member must do the same.
  void pin(Communicator& communicator, std::string algorithm) {
    communicator.shape = shape_of(communicator, std::move(algorithm));
  }
  std::vector<control::AlgorithmUse> usage() const;

 private:
  std::shared_ptr<Shape> shape_of(const Communicator&, std::string pinned = {});
  Shape::Choice& fetch(Shape&, const ScheduleKey&);
  Shape::Choice& store(Shape&, const ScheduleKey&, control::Schedules);
  void charge(size_t bytes);

  const Transport& transport_;
  Agent& agent_;
  const bool names_members_;
  // Past this the cache starts afresh.
  const size_t most_cached_bytes_;
  std::map<std::string, std::shared_ptr<Shape>> shapes_;
  std::map<std::pair<Operation, std::string>, uint64_t> calls_;
  std::vector<std::unique_ptr<CachedSchedule>> evicted_;  // while they still have users
  size_t cached_bytes_ = 0;
};

}  // namespace smc
