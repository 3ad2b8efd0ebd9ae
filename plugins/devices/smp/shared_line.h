// For a group of two: tiny packets go both ways through one cache line, beside the rings. A rank
// that takes the line in order to write gets its peer's packet with it, so an exchange moves the
// line once, where two rings would move four.
#pragma once

#include "ring.h"

namespace smp {

class SharedLine {
 public:
  static constexpr size_t kMostBytes = 8;

  // Counts wrap, and none can be further ahead of its reader than its type holds.
  struct Header {
    uint8_t stamp;  // the number of the packet among those in this line, from 1
    uint8_t bytes;
    uint16_t after_slots;  // packets that were sent through the ring before it
    uint32_t label;
  };

  struct Cell {
    std::atomic<Header> header;
    std::byte data[kMostBytes];
  };
  static_assert(std::atomic<Header>::is_always_lock_free);

  struct alignas(kApart) Memory {
    Cell cells[2][2];  // two for each rank, in turn
  };

  SharedLine(Memory& memory, int own) : out_(memory.cells[own]), in_(memory.cells[1 - own]) {}

  // Every packet, here or in the ring, carries these counts in the upper half of its label. An
  // acknowledgement that was written by itself would move the line again.
  uint32_t counts() const { return written_ << 16 | uint32_t{read_} << 24; }
  void acknowledge(uint32_t label) { acknowledged_ = label >> 24; }
  // Whether all that was sent through the line before this packet of the ring's has been read.
  bool precedes_next(uint32_t label) const { return uint8_t(label >> 16) == read_; }

  bool fits(size_t bytes) const {
    return bytes <= kMostBytes && uint8_t(written_ - acknowledged_) < 2;
  }

  void write(const void* data, size_t bytes, uint32_t after_slots, uint32_t label) {
    Cell& cell = out_[written_ % 2];
    if (bytes == kMostBytes) {
      std::memcpy(cell.data, data, kMostBytes);
    } else if (bytes > 0) {
      std::memcpy(cell.data, data, bytes);
    }
    // Release: the data is whole, and the cells that `label` acknowledges have been read.
    cell.header.store({++written_, uint8_t(bytes), uint16_t(after_slots), label},
                      std::memory_order_release);
  }

  // Null unless the next packet, after `slots_read` from the ring, is here.
  const std::byte* peek(uint32_t slots_read, Header& header) const {
    const Cell& cell = in_[read_ % 2];
    // Acquire: pairs with `write`.
    header = cell.header.load(std::memory_order_acquire);
    const bool next =
        header.stamp == uint8_t(read_ + 1) && header.after_slots == uint16_t(slots_read);
    return next ? cell.data : nullptr;
  }

  void release() { read_++; }

 private:
  Cell* const out_;
  const Cell* const in_;
  uint8_t written_ = 0, read_ = 0, acknowledged_ = 0;
};

}  // namespace smp
