// Containers that allocate nothing in the steady state.
#pragma once

#include <cstdint>
#include <memory>
#include <new>
#include <vector>

namespace smc {

// First in, first out, through the items' own `next`.
template <class T>
class Queue {
 public:
  bool empty() const { return !head_; }
  T& front() const { return *head_; }

  void push(T& item) {
    item.next = nullptr;
    (head_ ? tail_->next : head_) = &item;
#pragma GCC diagnostic push
#if __GNUC__ >= 12
// An item on the stack leaves the queue before its function returns, which GCC cannot see.
#pragma GCC diagnostic ignored "-Wdangling-pointer"
#endif
    tail_ = &item;
#pragma GCC diagnostic pop
  }

  T& pop() {
    T& first = *head_;
    head_ = first.next;
    return first;
  }

  bool remove(T& item) {
    T* before = nullptr;
    for (T* at = head_; at; before = at, at = at->next) {
      if (at != &item) continue;
      (before ? before->next : head_) = item.next;
      if (tail_ == &item) tail_ = before;
      return true;
    }
    return false;
  }

 private:
  T* head_ = nullptr;
  T* tail_ = nullptr;
};

// Objects that never move, each known by a small number that can be checked before it is trusted.
template <class T>
class Pool {
 public:
  Pool() = default;
  Pool(const Pool&) = delete;
  ~Pool() {
    for (uint32_t id = 0; id < count_; id++) {
      if (T* item = find(id)) item->~T();
    }
  }

  template <class... Arguments>
  T& make(Arguments&&... arguments) {
    if (!free_) grow();
    Slot& slot = *free_;
    // Without arguments, plain buffers inside T stay as they are instead of being zeroed.
    T* item;
    if constexpr (sizeof...(arguments) == 0) {
      item = new (slot.storage) T;
    } else {
      item = new (slot.storage) T(std::forward<Arguments>(arguments)...);
    }
    free_ = slot.next_free;
    slot.live = true;
    return *item;
  }

  void destroy(T& item) {
    Slot& slot = reinterpret_cast<Slot&>(item);
    slot.live = false;
    item.~T();
    slot.next_free = free_;
    free_ = &slot;
  }

  static uint32_t id(const T& item) { return reinterpret_cast<const Slot&>(item).id; }

  T* find(uint32_t id) const {
    if (id >= count_) return nullptr;
    Slot& slot = chunks_[id / kChunk][id % kChunk];
    return slot.live ? std::launder(reinterpret_cast<T*>(slot.storage)) : nullptr;
  }

  // Every id is below this.
  uint32_t capacity() const { return count_; }

 private:
  static constexpr uint32_t kChunk = 64;
  struct Slot {
    alignas(T) std::byte storage[sizeof(T)];
    Slot* next_free;
    uint32_t id;
    bool live;
  };

  [[gnu::noinline]] void grow() {
    Slot* chunk = chunks_.emplace_back(new Slot[kChunk]).get();
    for (uint32_t i = kChunk; i-- > 0; free_ = &chunk[i]) {
      chunk[i].next_free = free_;
      chunk[i].id = count_ + i;
      chunk[i].live = false;
    }
    count_ += kChunk;
  }

  std::vector<std::unique_ptr<Slot[]>> chunks_;
  Slot* free_ = nullptr;
  uint32_t count_ = 0;
};

}  // namespace smc
