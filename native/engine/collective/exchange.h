// Collectives on plain values, for the library's own use.
#pragma once

#include "engine/engine.h"

namespace smc {

inline Blocks byte_blocks(const void* start, size_t bytes_each) {
  static const Layout byte(1);
  return {start, static_cast<int64_t>(bytes_each), byte};
}

inline void run(Communicator& on, CollectiveCall call) {
  Collective collective(on, std::move(call));
  Engine::running->run(collective);
  require_no_failure(collective.request);
}

template <class T>
std::vector<T> gather_all(Communicator& on, const T& own) {
  std::vector<T> all(on.size());
  run(on,
      {Operation::kAllgather, byte_blocks(&own, sizeof own), byte_blocks(all.data(), sizeof own)});
  return all;
}

// The other ranks' list takes the root's length.
template <class T>
void broadcast(Communicator& on, std::vector<T>& list, int root) {
  size_t length = list.size();
  run(on, {Operation::kBcast, {}, byte_blocks(&length, sizeof length), root});
  list.resize(length);
  run(on, {Operation::kBcast, {}, byte_blocks(list.data(), length * sizeof(T)), root});
}

// An all-to-all of one item for each rank.
template <class T>
CollectiveCall equal_blocks(const std::vector<T>& given, std::vector<T>& taken) {
  return {Operation::kAlltoall, byte_blocks(given.data(), sizeof(T)),
          byte_blocks(taken.data(), sizeof(T))};
}

// The same with a list for each, where those that are taken have their lengths already.
template <class T>
CollectiveCall uneven_blocks(const std::vector<std::vector<T>>& given,
                             std::vector<std::vector<T>>& taken) {
  const auto blocks = [](const std::vector<std::vector<T>>& lists) {
    std::vector<Block> each;
    for (const auto& list : lists)
      each.push_back(byte_blocks(list.data(), list.size() * sizeof(T)).first);
    return Blocks(std::move(each));
  };
  return {Operation::kAlltoallv, blocks(given), blocks(taken)};
}

// Gives rank j, at index i, the list that rank i had at index j.
template <class T>
std::vector<std::vector<T>> swap_lists(Communicator& on, const std::vector<std::vector<T>>& given) {
  std::vector<size_t> given_lengths, taken_lengths(on.size());
  for (const auto& list : given) given_lengths.push_back(list.size());
  run(on, equal_blocks(given_lengths, taken_lengths));
  std::vector<std::vector<T>> taken;
  for (size_t length : taken_lengths) taken.emplace_back(length);
  run(on, uneven_blocks(given, taken));
  return taken;
}

}  // namespace smc
