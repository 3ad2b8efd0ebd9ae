// What orders the accesses to one rank's part of a window. It lies in that part's memory, so ranks
// that have it mapped use it directly, and its owner uses it on behalf of the others.
#pragma once

#include <sched.h>

#include <atomic>
#include <cstdint>
#include <mutex>
#include <vector>

namespace smc::window {

// A lock between processes, for a few instructions or one short copy. Zeroed memory is an open one.
class alignas(64) SpinLock {
 public:
  // Acquire and release: what one holder wrote, the next one sees.
  void lock() {
    while (held_.exchange(true, std::memory_order_acquire)) [[unlikely]] {
        // The holder may have lost its core.
        for (int spins = 0; held_.load(std::memory_order_relaxed); spins++) {
          if (spins > 1000) sched_yield();
        }
      }
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  std::atomic<bool> held_;
};

// Zeroed memory is a valid one. Its queue follows it, with a place for each rank of the window.
class WindowLock {
 public:
  static size_t bytes(int32_t ranks) { return sizeof(WindowLock) + ranks * sizeof(Waiting); }

  // Takes the window's lock, or else joins its queue: then whoever admits the rank tells it so.
  bool enter(int32_t rank, bool exclusive, int32_t ranks) {
    const std::lock_guard hold(spin_lock_);
    if (waiting_ == 0 && admit(exclusive)) return true;
    queue()[(first_ + waiting_++) % ranks] = {rank, exclusive};
    return false;
  }

  // Gives the ranks that now hold the lock. First come, first served, so nobody starves.
  std::vector<int32_t> leave(int32_t ranks) {
    std::vector<int32_t> admitted;
    const std::lock_guard hold(spin_lock_);
    holders_ = holders_ == kExclusive ? 0 : holders_ - 1;
    for (; waiting_ > 0 && admit(queue()[first_].exclusive); waiting_--) {
      admitted.push_back(queue()[first_].rank);
      first_ = (first_ + 1) % ranks;
    }
    return admitted;
  }

  // Held for each accumulate and atomic operation.
  SpinLock updates;

 private:
  static constexpr int32_t kExclusive = -1;
  struct Waiting {
    int32_t rank;
    bool exclusive;
  };

  Waiting* queue() { return reinterpret_cast<Waiting*>(this + 1); }

  bool admit(bool exclusive) {
    if (holders_ == kExclusive || (exclusive && holders_ > 0)) return false;
    holders_ = exclusive ? kExclusive : holders_ + 1;
    return true;
  }

  SpinLock spin_lock_;
  int32_t holders_, first_, waiting_;
};

}  // namespace smc::window
