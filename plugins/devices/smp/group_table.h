// The multicast groups of a host, in shared memory. The first member to come makes a group's entry,
// and the last to leave frees it, so members agree on the entry without a message.
#pragma once

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

namespace smp {

class GroupTable {
 public:
  static size_t bytes(size_t ranks) {
    return sizeof(Lock) + entry_count(ranks) * sizeof(Entry) + ranks * sizeof(uint32_t);
  }

  // All zeros is an empty table.
  GroupTable(std::byte* memory, size_t ranks)
      : lock_(*reinterpret_cast<Lock*>(memory)),
        entries_(reinterpret_cast<Entry*>(&lock_ + 1), entry_count(ranks)),
        refused_below_(reinterpret_cast<uint32_t*>(entries_.data() + entries_.size())) {}

  // `provide(entry)` says whether there is memory for a new entry. A refusal has no entry to be
  // remembered in, so it also holds for all of that leader's lower keys.
  template <class Provide>
  std::optional<size_t> enter(int32_t leader, uint32_t key, int32_t members, Provide provide) {
    const Held held(lock_);
    const auto known = std::ranges::find_if(entries_, [&](const Entry& it) {
      return it.members_left > 0 && it.leader == leader && it.key == key;
    });
    if (known != entries_.end()) return known - entries_.begin();
    if (key < refused_below_[leader]) return std::nullopt;

    const size_t vacant = std::ranges::find(entries_, 0, &Entry::members_left) - entries_.begin();
    if (vacant == entries_.size() || !provide(vacant)) {
      refused_below_[leader] = key + 1;
      return std::nullopt;
    }
    entries_[vacant] = {leader, key, members};
    return vacant;
  }

  // `clear()` zeroes the entry's memory. If it cannot, the entry is never used again.
  template <class Clear>
  void leave(size_t entry, Clear clear) {
    const Held held(lock_);
    int32_t& left = entries_[entry].members_left;
    if (--left == 0 && !clear()) left = -1;
  }

 private:
  using Lock = std::atomic<uint32_t>;

  struct Entry {
    int32_t leader;
    uint32_t key;
    int32_t members_left;  // those that have yet to come count too
  };

  struct Held {
    explicit Held(Lock& lock) : lock(lock) {
      while (lock.exchange(1, std::memory_order_acquire)) sched_yield();
    }
    ~Held() { lock.store(0, std::memory_order_release); }
    Lock& lock;
  };

  static size_t entry_count(size_t ranks) { return 2 * ranks + 16; }

  Lock& lock_;
  const std::span<Entry> entries_;
  uint32_t* const refused_below_;
};

}  // namespace smp
