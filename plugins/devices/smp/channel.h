// One direction between two ranks: a ring of slots in shared memory, with one writer and one
// reader.
//
// A small packet lies in its slot, so that its flag and its data cross between cores as one cache
// line. A larger one lies in the bulk ring, where both ends work out its place from its size.
#pragma once

#include <atomic>

#include "smc/posix.h"

namespace smp {

// Processors fetch lines in pairs, so what two ranks write is kept this far apart.
constexpr size_t kApart = 128;
constexpr size_t kLine = 64;
constexpr uint32_t kSlots = 256;
constexpr uint32_t kAhead = 8;  // slots
// Longer copies are made by string instructions, which overwrite lines without fetching them.
constexpr size_t kMostClaimed = 2048 + kLine;

inline void prefetch_to_write(const void* line) {
#if defined(__x86_64__)
  // The builtin gives this only with -mprfchw. Processors without it pass over it.
  asm volatile("prefetchw %0" : : "m"(*static_cast<const char*>(line)));
#else
  __builtin_prefetch(line, 1);
#endif
}

struct alignas(kApart) Slot {
  std::atomic<uint32_t> stamp;  // the packet's number, from 1
  uint32_t bytes;
  alignas(SMC_PACKET_ALIGNMENT) std::byte packet[kLine - SMC_PACKET_ALIGNMENT];
};

struct SharedChannel {
  // The reader's place. The writer looks only when the ring seems full.
  alignas(kApart) std::atomic<uint32_t> slots_read;
  std::atomic<uint64_t> bulk_read;
  // The writer sleeps until there is room.
  alignas(kApart) std::atomic<uint32_t> room_wanted;
  Slot slots[kSlots];
};

// What both ends keep: the mapping, and their own place in it.
class ChannelEnd {
 public:
  // The ring has room for `link_buffer` bytes of payload, whatever is lost to headers and wrapping.
  static size_t bulk_bytes(const smc_host& host) {
    return smc::round_up(
        host.link_buffer + host.link_buffer / host.max_packet * 2 * kLine + 4 * kLine, kLine);
  }

  ChannelEnd(smc::Mapping memory, const smc_host& host)
      : memory_(std::move(memory)),
        shared_(*memory_.at<SharedChannel>()),
        bulk_(memory_.at<std::byte>(sizeof(SharedChannel))),
        bulk_bytes_(bulk_bytes(host)) {}

 protected:
  // A place in the bulk ring: `total` counts every byte ever passed, and `offset` wraps.
  struct Place {
    uint64_t total = 0;
    size_t offset = 0;
  };

  // The header goes at the end of a line, so that the payload starts one.
  static constexpr size_t kLead = kLine - SMC_PACKET_ALIGNMENT;
  static size_t footprint(size_t bytes) { return smc::round_up(kLead + bytes, kLine); }
  static bool small(size_t bytes) { return bytes <= sizeof Slot::packet; }

  // Where the ring stands after one more packet. A packet never wraps.
  Place after(size_t bytes) const {
    const size_t size = footprint(bytes), left = bulk_bytes_ - place_.offset;
    if (size <= left) return {place_.total + size, place_.offset + size};
    return {place_.total + left + size, size};
  }
  std::byte* lines_before(const Place& end, size_t bytes) const {
    return bulk_ + end.offset - footprint(bytes);
  }
  std::byte* packet_before(const Place& end, size_t bytes) const {
    return lines_before(end, bytes) + kLead;
  }
  Slot& slot() const { return shared_.slots[count_ % kSlots]; }

  smc::Mapping memory_;
  SharedChannel& shared_;
  std::byte* const bulk_;
  const size_t bulk_bytes_;
  uint32_t count_ = 0;  // packets so far
  Place place_;
};

class Writer : public ChannelEnd {
 public:
  using ChannelEnd::ChannelEnd;

  void* reserve(size_t bytes) {
    if (!has_room(bytes) && !has_room_now(bytes)) {
      refused_bytes_ = bytes;
      return nullptr;
    }
    refused_bytes_ = 0;
    reserved_bytes_ = bytes;
    if (small(bytes)) return slot().packet;
    place_ = after(bytes);
    return packet_before(place_, bytes);
  }

  void commit() {
    Slot& filled = slot();
    filled.bytes = reserved_bytes_;
    // Release: the packet is whole before its stamp shows.
    filled.stamp.store(++count_, std::memory_order_release);
    if (!small(reserved_bytes_) && reserved_bytes_ <= kMostClaimed) claim_bulk(reserved_bytes_);
  }

  // For a run of packets. Stores leave a core in order, so each slot that was still in the reader's
  // cache would hold up the next.
  void claim_ahead() {
    if (claimed_ - count_ > kAhead) claimed_ = count_;
    while (claimed_ - count_ < kAhead) prefetch_to_write(&shared_.slots[++claimed_ % kSlots]);
  }

  // The engine holds a packet that didn't fit.
  bool stalled() const { return refused_bytes_ != 0; }
  void ask_for_room() { shared_.room_wanted.store(1, std::memory_order_relaxed); }
  // Forgets the refusal, in case the engine no longer wants to send that packet.
  bool room_came() {
    if (!has_room_now(refused_bytes_)) return false;
    refused_bytes_ = 0;
    return true;
  }

 private:
  // The next packet's lines are still in the reader's cache, from the ring's last lap. Taking them
  // now, while this packet travels, spares the next one that wait. Inlined, this slows small
  // packets.
  [[gnu::noinline]] void claim_bulk(size_t bytes) {
    if (!has_room(bytes)) return;
    const std::byte* const first = lines_before(after(bytes), bytes);
    for (size_t at = 0; at < footprint(bytes); at += kLine) prefetch_to_write(first + at);
  }

  bool has_room(size_t bytes) const {
    return count_ - slots_read_ < kSlots &&
           (small(bytes) || after(bytes).total - bulk_read_ <= bulk_bytes_);
  }

  bool has_room_now(size_t bytes) {
    // Acquire: the reader is done with all that it has counted.
    slots_read_ = shared_.slots_read.load(std::memory_order_acquire);
    bulk_read_ = shared_.bulk_read.load(std::memory_order_acquire);
    return has_room(bytes);
  }

  uint32_t slots_read_ = 0, claimed_ = 0;
  uint64_t bulk_read_ = 0;
  size_t reserved_bytes_ = 0, refused_bytes_ = 0;
};

class Reader : public ChannelEnd {
 public:
  using ChannelEnd::ChannelEnd;

  // Acquire: pairs with the writer's commit.
  bool ready() const { return slot().stamp.load(std::memory_order_acquire) == count_ + 1; }
  size_t next_bytes() const { return slot().bytes; }

  // Shows the next packet to `take`, and then gives its room back.
  template <class Take>
  auto read(size_t bytes, Take take) {
    if (!small(bytes)) advance_and_fetch(bytes);
    const auto result = take(small(bytes) ? slot().packet : packet_before(place_, bytes));
    // Release: the packet has been copied out before the writer may overwrite it.
    shared_.bulk_read.store(place_.total, std::memory_order_release);
    shared_.slots_read.store(++count_, std::memory_order_release);
    return result;
  }

  bool writer_wants_room() {
    return shared_.room_wanted.load(std::memory_order_relaxed) &&
           shared_.room_wanted.exchange(0, std::memory_order_relaxed);
  }

 private:
  // Asks for the payload with the header, so that it travels while the header is matched.
  // The two stay together, because GCC drops a call that only prefetches.
  [[gnu::noinline]] void advance_and_fetch(size_t bytes) {
    place_ = after(bytes);
    const std::byte* const first = lines_before(place_, bytes);
    const size_t fetched = std::min(footprint(bytes), kMostClaimed);
    for (size_t at = 0; at < fetched; at += kLine) __builtin_prefetch(first + at);
  }
};

}  // namespace smp
