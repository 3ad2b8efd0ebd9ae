#include "engine/collective/schedules.h"

#include "engine/control/runs.h"

namespace smc {
namespace {

Shape::Choice* choice_for(Shape& shape, const ScheduleKey& key) {
  for (Shape::Choice& choice : shape.choices[static_cast<int>(key.operation)]) {
    if (choice.commutative == key.commutative && choice.in_place == key.in_place &&
        choice.min_bytes <= key.bytes && key.bytes <= choice.max_bytes) {
      return &choice;
    }
  }
  return nullptr;
}

}  // namespace

CachedSchedule& Schedules::find(Communicator& communicator, const ScheduleKey& key) {
  if (!communicator.shape) communicator.shape = shape_of(communicator);
  Shape::Choice* choice = choice_for(*communicator.shape, key);
  if (!choice || key.root >= std::ssize(choice->by_root) || !choice->by_root[key.root])
      [[unlikely]] {
    choice = &fetch(*communicator.shape, key);
  }
  ++*choice->calls;
  return *choice->by_root[key.root];
}

[[gnu::noinline]] std::shared_ptr<Shape> Schedules::shape_of(const Communicator& communicator,
                                                             std::string pinned) {
  control::Shape description{.size = communicator.size(),
                             .rank = communicator.rank,
                             .remote_size = communicator.remote.size(),
                             .hosts = {},
                             .members = {},
                             .sources = communicator.sources,
                             .destinations = communicator.destinations,
                             .cartesian = communicator.cartesian,
                             .pinned = std::move(pinned),
                             .connected = communicator.first_peer > 0};
  // Hosts are numbered by first appearance, so that equal layouts on different hosts are equal.
  std::map<int32_t, int32_t> numbers;
  std::vector<int32_t> hosts;
  for (int32_t member : *communicator.local.members)
    hosts.push_back(numbers.try_emplace(transport_.host_of(member), numbers.size()).first->second);
  description.hosts = control::runs_of(hosts);
  if (names_members_) description.members = control::runs_of(*communicator.local.members);
  control::Writer key;
  key(description);
  if (!shapes_.contains(key.bytes)) {
    charge(sizeof(Shape) + 2 * key.bytes.size());
    shapes_[key.bytes] = std::make_shared<Shape>(Shape{std::move(description), {}});
  }
  return shapes_[key.bytes];
}

[[gnu::noinline]] Shape::Choice& Schedules::fetch(Shape& shape, const ScheduleKey& key) {
  return store(
      shape, key,
      agent_.ask<control::Schedules>(control::ScheduleQuery{
          key.operation, shape.description, key.root, key.bytes, key.commutative, key.in_place}));
}

void Schedules::preload(Communicator& world, const std::vector<control::FirstSchedules>& all) {
  if (!world.shape) world.shape = shape_of(world);
  for (const control::FirstSchedules& it : all) {
    store(*world.shape, {it.operation, it.commutative, it.in_place, 0, it.min_bytes},
          {it.algorithm, it.min_bytes, it.max_bytes, 0, it.schedules});
  }
}

Shape::Choice& Schedules::store(Shape& shape, const ScheduleKey& key, control::Schedules answer) {
  size_t bytes = 0;
  for (const Schedule& it : answer.schedules) {
    bytes += sizeof it + it.steps.size() * sizeof(control::Step);
    for (const control::Loop& loop : it.loops) bytes += loop.strides.size() * sizeof(control::Step);
  }
  charge(bytes);

  Shape::Choice* choice = choice_for(shape, key);
  if (!choice) {
    choice = &shape.choices[static_cast<int>(key.operation)].emplace_back(
        Shape::Choice{key.commutative,
                      key.in_place,
                      answer.min_bytes,
                      answer.max_bytes,
                      &calls_[{key.operation, answer.algorithm}],
                      {}});
  }
  size_t root = answer.first_root;
  choice->by_root.resize(std::max(choice->by_root.size(), root + answer.schedules.size()));
  for (Schedule& it : answer.schedules) {
    if (auto& cached = choice->by_root[root++]; !cached)
      cached.reset(new CachedSchedule{std::move(it)});
  }
  return *choice;
}

void Schedules::charge(size_t bytes) {
  cached_bytes_ += bytes;
  if (cached_bytes_ <= most_cached_bytes_) return;
  cached_bytes_ = bytes;
  for (auto& [key, shape] : shapes_) {
    for (auto& choices : shape->choices) {
      for (Shape::Choice& choice : std::exchange(choices, {}))
        std::ranges::move(choice.by_root, back_inserter(evicted_));
    }
  }
  std::erase_if(evicted_, [](const auto& it) { return !it || it->users == 0; });
  std::erase_if(shapes_, [](const auto& entry) { return entry.second.use_count() == 1; });
}

std::vector<control::AlgorithmUse> Schedules::usage() const {
  std::vector<control::AlgorithmUse> uses;
  for (const auto& [key, calls] : calls_) {
    if (calls > 0) uses.push_back({key.first, key.second, calls});
  }
  return uses;
}

}  // namespace smc
