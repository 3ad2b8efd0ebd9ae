// The two ends of a stream: packets become bytes, and pieces in any order become packets again.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "frame.h"
#include "smc/posix.h"

namespace det {

// Stands before each packet in the stream.
struct alignas(SMC_PACKET_ALIGNMENT) Prefix {
  uint64_t bytes, unused;
};

constexpr size_t record_bytes(size_t packet_bytes) {
  return sizeof(Prefix) + smc::round_up(packet_bytes, SMC_PACKET_ALIGNMENT);
}

// A stretch of a stream in circular memory. A record that wraps around also lies in one piece, by
// running on past the end.
class Ring {
 public:
  Ring(size_t capacity, size_t max_packet)
      : capacity_(smc::round_up(std::max(capacity, 2 * record_bytes(max_packet)), sizeof(Prefix))),
        memory_(new std::byte[capacity_ + record_bytes(max_packet)]) {}

  size_t capacity() const { return capacity_; }
  std::byte* at(uint64_t offset) const { return memory_.get() + place(offset); }

  // While it is empty. Light traffic then stays in the same few cache lines and pages.
  void restart_at(uint64_t offset) { origin_ = offset; }

  void write(uint64_t offset, std::span<const std::byte> from) {
    const size_t wrapped = overhang(offset, from.size()), straight = from.size() - wrapped;
    std::memcpy(at(offset), from.data(), straight);
    if (wrapped) std::memcpy(memory_.get(), from.data() + straight, wrapped);
  }

  void read(uint64_t offset, std::span<std::byte> to) const {
    const size_t wrapped = overhang(offset, to.size()), straight = to.size() - wrapped;
    std::memcpy(to.data(), at(offset), straight);
    if (wrapped) std::memcpy(to.data() + straight, memory_.get(), wrapped);
  }

  // After a record has been written in one piece.
  void wrap(uint64_t offset, size_t bytes) {
    std::memcpy(memory_.get(), memory_.get() + capacity_, overhang(offset, bytes));
  }

  // Before a record is read in one piece.
  void unwrap(uint64_t offset, size_t bytes) {
    std::memcpy(memory_.get() + capacity_, memory_.get(), overhang(offset, bytes));
  }

 private:
  size_t place(uint64_t offset) const { return (offset - origin_) % capacity_; }
  size_t overhang(uint64_t offset, size_t bytes) const {
    return std::max(place(offset) + bytes, capacity_) - capacity_;
  }

  const size_t capacity_;
  const std::unique_ptr<std::byte[]> memory_;
  uint64_t origin_ = 0;
};

// Keeps what has been committed until the peer has acknowledged it.
class Outbox {
 public:
  Outbox(size_t capacity, size_t max_packet) : ring_(capacity, max_packet) {}

  uint64_t start() const { return start_; }
  uint64_t end() const { return end_; }
  bool empty() const { return start_ == end_; }

  void* reserve(size_t bytes) {
    reserved_ = record_bytes(bytes);
    if (end_ - start_ + reserved_ > ring_.capacity()) return nullptr;
    if (empty()) ring_.restart_at(end_);
    std::byte* record = ring_.at(end_);
    // The padding goes on the wire, and must not show what the heap held before.
    std::memset(record + reserved_ - SMC_PACKET_ALIGNMENT, 0, SMC_PACKET_ALIGNMENT);
    return new (record) Prefix{bytes, 0} + 1;
  }

  void commit() {
    ring_.wrap(end_, reserved_);
    end_ += reserved_;
  }

  void read(uint64_t offset, std::span<std::byte> to) const { ring_.read(offset, to); }
  void forget_before(uint64_t offset) { start_ = offset; }

 private:
  Ring ring_;
  uint64_t start_ = 0, end_ = 0;
  size_t reserved_ = 0;
};

class Inbox {
 public:
  struct Range {
    uint64_t start, end;
  };

  Inbox(size_t capacity, size_t max_packet)
      : ring_(capacity, max_packet), max_packet_(max_packet) {}

  size_t capacity() const { return ring_.capacity(); }
  uint64_t received() const { return received_; }
  uint64_t limit() const { return delivered_ + capacity(); }
  // In order; no two touch.
  const std::vector<Range>& sack_blocks() const { return sack_blocks_; }

  bool fits(uint64_t offset, size_t bytes) const {
    return offset <= limit() && bytes <= limit() - offset;
  }

  // For a piece that fits. False if all of it had come before. A piece that would make more SACK
  // blocks than a status frame can list is dropped, and so is sent again.
  bool take(uint64_t offset, std::span<const std::byte> piece) {
    Range range{std::max(offset, received_), offset + piece.size()};
    if (range.end <= received_) return false;
    const auto first = std::ranges::lower_bound(sack_blocks_, range.start, {}, &Range::end);
    const auto last = std::ranges::upper_bound(sack_blocks_, range.end, {}, &Range::start);
    if (first != last && first->start <= range.start && range.end <= first->end) return false;
    if (first == last && range.start > received_ && sack_blocks_.size() == kMostSackBlocks)
      return true;

    ring_.write(range.start, piece.last(range.end - range.start));
    if (first != last) {
      range = {std::min(range.start, first->start), std::max(range.end, last[-1].end)};
    }
    const auto place = sack_blocks_.erase(first, last);
    if (range.start == received_) {
      received_ = range.end;
    } else {
      sack_blocks_.insert(place, range);
    }
    return true;
  }

  enum class Outcome { kEmptied, kStopped, kGarbled };

  // Passes on whole packets, until `handler(packet, bytes)` returns true.
  template <class Handler>
  Outcome deliver(Handler handler) {
    for (bool stop = false; received_ - delivered_ >= sizeof(Prefix);) {
      const auto* prefix = reinterpret_cast<const Prefix*>(ring_.at(delivered_));
      if (prefix->bytes > max_packet_) return Outcome::kGarbled;
      const size_t record = record_bytes(prefix->bytes);
      if (received_ - delivered_ < record) break;
      if (stop) return Outcome::kStopped;
      ring_.unwrap(delivered_, record);
      stop = handler(prefix + 1, prefix->bytes);
      delivered_ += record;
    }
    if (delivered_ == received_ && sack_blocks_.empty()) ring_.restart_at(delivered_);
    return Outcome::kEmptied;
  }

 private:
  Ring ring_;
  const size_t max_packet_;
  uint64_t delivered_ = 0, received_ = 0;
  std::vector<Range> sack_blocks_;
};

}  // namespace det
