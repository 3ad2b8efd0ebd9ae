// The stream to one peer: a ring that keeps each packet until the peer has acknowledged all of it.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>

#include "engine/reliable/segment.h"
#include "smc/posix.h"

namespace smc::reliable {

class Outgoing {
 public:
  Outgoing(size_t window, size_t max_packet)
      : window_(window), ring_(new std::byte[window + footprint(max_packet)]) {}

  // acknowledged <= sent <= end
  uint64_t acknowledged() const { return acknowledged_; }
  uint64_t sent() const { return sent_; }
  uint64_t end() const { return end_; }
  bool empty() const { return acknowledged_ == end_; }
  bool all_sent() const { return sent_ == end_; }

  // Null while the ring is full.
  std::byte* reserve(uint32_t bytes) {
    // Starting over keeps a quiet pair in a few pages, and in the cache.
    if (empty()) free_ = oldest_.offset = sending_.offset = 0;
    const bool behind_oldest = !empty() && free_ <= oldest_.offset;
    if (behind_oldest && free_ + footprint(bytes) > oldest_.offset) return nullptr;
    std::memcpy(&ring_[free_], &bytes, sizeof bytes);
    return &ring_[free_ + kPrefix];
  }

  void commit() {
    const Place next = after({free_, end_});
    free_ = next.offset;
    end_ = next.position;
  }

  // The first bytes that are yet to be sent. There must be some.
  Piece next(size_t most) const {
    const size_t done = sent_ - sending_.position;
    const uint32_t remaining = size_at(sending_) - done;
    const std::byte* start = &ring_[sending_.offset + kPrefix + done];
    return {sent_, remaining, {start, std::min<size_t>(remaining, most)}};
  }

  void mark_sent(size_t bytes) { advance(sending_, sent_ += bytes); }

  // The position lies after `acknowledged`, and not after `end`.
  void acknowledge(uint64_t position) {
    advance(oldest_, acknowledged_ = position);
    if (sent_ < position) go_back();
  }

  void go_back() {
    sending_ = oldest_;
    sent_ = acknowledged_;
  }

 private:
  // Where a packet starts, in the ring and in the stream.
  struct Place {
    size_t offset = 0;
    uint64_t position = 0;
  };

  // A packet follows its size, and never wraps: the last may reach beyond the window.
  static constexpr size_t kPrefix = SMC_PACKET_ALIGNMENT;
  static size_t footprint(size_t bytes) { return kPrefix + round_up(bytes, SMC_PACKET_ALIGNMENT); }

  uint32_t size_at(const Place& place) const {
    uint32_t bytes;
    std::memcpy(&bytes, &ring_[place.offset], sizeof bytes);
    return bytes;
  }

  Place after(const Place& place) const {
    const size_t bytes = size_at(place), offset = place.offset + footprint(bytes);
    return {offset < window_ ? offset : 0, place.position + bytes};
  }

  // To the packet that holds `position`.
  void advance(Place& place, uint64_t position) const {
    while (place.position < position && after(place).position <= position) place = after(place);
  }

  const size_t window_;
  const std::unique_ptr<std::byte[]> ring_;
  Place oldest_, sending_;
  size_t free_ = 0;
  uint64_t acknowledged_ = 0, sent_ = 0, end_ = 0;
};

}  // namespace smc::reliable
