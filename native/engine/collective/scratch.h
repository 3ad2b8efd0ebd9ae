// Working memory for collectives. Small needs are met inside the object, and large buffers are
// kept for the next call, because fresh pages cost more than the arithmetic done in them.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <new>
#include <vector>

#include "smc/posix.h"

namespace smc {

class ScratchCache {
 public:
  static constexpr size_t kAlignment = 64;
  struct Buffer {
    std::unique_ptr<std::byte, void (*)(void*)> memory;
    size_t bytes;
  };

  Buffer take(size_t bytes) {
    const auto found = std::ranges::lower_bound(free_, bytes, {}, &Buffer::bytes);
    if (found == free_.end()) {
      void* fresh = std::aligned_alloc(kAlignment, bytes);
      if (!fresh) throw std::bad_alloc();
      return {{static_cast<std::byte*>(fresh), std::free}, bytes};
    }
    Buffer buffer = std::move(*found);
    free_.erase(found);
    kept_bytes_ -= buffer.bytes;
    return buffer;
  }

  void give(Buffer buffer) {
    if (buffer.bytes > kMostBytes) return;
    kept_bytes_ += buffer.bytes;
    free_.insert(std::ranges::lower_bound(free_, buffer.bytes, {}, &Buffer::bytes),
                 std::move(buffer));
    while (kept_bytes_ > kMostBytes || free_.size() > kMostBuffers) {
      kept_bytes_ -= free_.front().bytes;
      free_.erase(free_.begin());
    }
  }

 private:
  static constexpr size_t kMostBytes = 64 << 20, kMostBuffers = 32;
  std::vector<Buffer> free_;  // smallest first
  size_t kept_bytes_ = 0;
};

// A stack of allocations.
class Scratch {
 public:
  struct Mark {
    size_t small_bytes = 0, buffers = 0;
  };

  std::byte* allocate(ScratchCache& cache, size_t bytes) {
    bytes = round_up(bytes, ScratchCache::kAlignment);
    if (bytes <= sizeof small_ - small_bytes_)
      return small_ + std::exchange(small_bytes_, small_bytes_ + bytes);
    return buffers_.emplace_back(cache.take(bytes)).memory.get();
  }

  Mark mark() const { return {small_bytes_, buffers_.size()}; }

  void release(ScratchCache& cache, Mark mark) {
    small_bytes_ = mark.small_bytes;
    while (buffers_.size() > mark.buffers) give_last(cache);
  }

 private:
  [[gnu::noinline]] void give_last(ScratchCache& cache) {
    cache.give(std::move(buffers_.back()));
    buffers_.pop_back();
  }

  alignas(16) std::byte small_[1024];
  size_t small_bytes_ = 0;
  std::vector<ScratchCache::Buffer> buffers_;
};

}  // namespace smc
