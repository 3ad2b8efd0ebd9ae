// A ring of slots in shared memory, with one writer at a time and one or more readers.
//
// A small packet lies in its slot, so that its flag and its data cross between cores together. A
// larger one lies in the bulk ring, where each end works out its place from its size.
#pragma once

#include <atomic>
#include <bit>
#include <iterator>
#include <vector>

#include "copy.h"
#include "smc/posix.h"
#include "tuner.h"

namespace smp {

// Processors fetch lines in pairs, so what two ranks write is kept this far apart.
constexpr size_t kApart = 128;
constexpr uint32_t kSlots = 256;
constexpr uint32_t kAhead = 8;  // slots
// Longer packets are copied by the method that the reader has found best.
constexpr size_t kMostClaimed = 2048 + kLine;
// Of those, one in this many is timed.
constexpr uint32_t kTimedEvery = 8;

inline void prefetch_to_write(const void* line) {
#if defined(__x86_64__)
  // The builtin gives this only with -mprfchw. Processors without it pass over it.
  asm volatile("prefetchw %0" : : "m"(*static_cast<const char*>(line)));
#else
  __builtin_prefetch(line, 1);
#endif
}

struct alignas(kApart) Slot {
  static constexpr int kTimeUnit = 16;  // nanoseconds

  std::atomic<uint32_t> stamp;  // the packet's number, from 1
  uint32_t bytes;
  uint32_t label;       // for the ring's owner
  uint16_t write_time;  // zero unless the copy was timed
  uint8_t copy;         // its index in kCopies
  alignas(SMC_PACKET_ALIGNMENT) std::byte packet[kApart - SMC_PACKET_ALIGNMENT];
};

// A reader's place. The writer looks only when the ring seems full.
struct Position {
  std::atomic<uint32_t> slots;
  std::atomic<uint64_t> bulk;
};

// The bulk ring follows it.
struct SharedRing {
  alignas(kApart) std::atomic<uint32_t> room_wanted;  // the writer sleeps until there is room
  std::atomic<uint8_t> wanted_copy;
  Slot slots[kSlots];

  // Triangular numbers visit every slot once a lap, with no stride. Along a stride, the reader's
  // processor would prefetch the slots that the writer is about to fill, and take them from it.
  Slot& slot_of(uint32_t packet) {
    packet %= kSlots;
    return slots[packet * (packet + 1) / 2 % kSlots];
  }
};
static_assert(std::has_single_bit(kSlots));

// What each end keeps: its own place in the ring. `kLead` bytes are left free before a packet in
// the bulk ring, so that the payload behind a header starts a line.
template <size_t kLead>
class RingEnd {
 public:
  // The ring has room for `link_buffer` bytes of payload, whatever is lost to headers and wrapping.
  static size_t bulk_bytes(const smc_host& host) {
    return smc::round_up(
        host.link_buffer + host.link_buffer / host.max_packet * 2 * kLine + 4 * kLine, kApart);
  }
  static size_t ring_bytes(const smc_host& host) { return sizeof(SharedRing) + bulk_bytes(host); }

  RingEnd(SharedRing& shared, const smc_host& host)
      : shared_(shared),
        bulk_(reinterpret_cast<std::byte*>(&shared + 1)),
        bulk_bytes_(bulk_bytes(host)) {}

  // Packets so far.
  uint32_t count() const { return count_; }

  // For a ring that has been used before.
  void resume(uint32_t packets, uint64_t bulk_total) {
    count_ = packets;
    place_ = {bulk_total, bulk_total % bulk_bytes_};
  }

 protected:
  // A place in the bulk ring: `total` counts every byte ever passed, and `offset` wraps.
  struct Place {
    uint64_t total = 0;
    size_t offset = 0;
  };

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
  Slot& slot() const { return shared_.slot_of(count_); }

  SharedRing& shared_;
  std::byte* const bulk_;
  const size_t bulk_bytes_;
  uint32_t count_ = 0;
  Place place_;
};

template <size_t kLead>
class Writer : public RingEnd<kLead> {
 protected:
  using End = RingEnd<kLead>;
  using End::after, End::small, End::slot, End::count_, End::place_, End::shared_;

 public:
  Writer(SharedRing& shared, const smc_host& host, std::vector<const Position*> readers)
      : End(shared, host), readers_(std::move(readers)) {}

  void resume(uint32_t packets, uint64_t bulk_total) {
    End::resume(packets, bulk_total);
    has_room_now(0);
  }

  bool has_room(size_t bytes) { return had_room(bytes) || has_room_now(bytes); }

  void* reserve(size_t bytes) {
    if (!has_room(bytes)) {
      refused_bytes_ = bytes;
      return nullptr;
    }
    refused_bytes_ = write_time_ = 0;
    reserved_bytes_ = bytes;
    if (small(bytes)) return slot().packet;
    place_ = after(bytes);
    return End::lines_before(place_, bytes) + kLead;
  }

  // Into the reserved packet.
  void copy(void* to, const void* from, size_t bytes) {
    if (bytes <= kMostClaimed || reinterpret_cast<uintptr_t>(to) % kLine != 0) {
      std::memcpy(to, from, bytes);
    } else {
      copy_as_wanted(static_cast<std::byte*>(to), static_cast<const std::byte*>(from), bytes);
    }
  }

  void commit(uint32_t label = 0) {
    Slot& filled = slot();
    filled.bytes = reserved_bytes_;
    filled.label = label;
    filled.write_time = write_time_;
    filled.copy = copy_;
    // Release: the packet is whole before its stamp shows.
    filled.stamp.store(++count_, std::memory_order_release);
    if (!small(reserved_bytes_) && reserved_bytes_ <= kMostClaimed) claim_bulk(reserved_bytes_);
  }

  // For a run of packets. Stores leave a core in order, so each slot that was still in the reader's
  // cache would hold up the next.
  void claim_ahead() {
    if (claimed_ - count_ > kAhead) claimed_ = count_;
    while (claimed_ - count_ < kAhead) prefetch_to_write(&shared_.slot_of(++claimed_));
  }

  bool all_read() { return has_room_now(0), slots_read_ == count_; }

  // The engine holds a packet that didn't fit.
  bool stalled() const { return refused_bytes_ != 0; }
  void ask_for_room() { shared_.room_wanted.store(1, std::memory_order_relaxed); }
  // Forgets the refusal, in case the engine no longer wants to send that packet.
  bool room_came() {
    if (!has_room_now(refused_bytes_)) return false;
    refused_bytes_ = 0;
    return true;
  }

 protected:
  void copy_as_wanted(std::byte* to, const std::byte* from, size_t bytes) {
    copy_ = shared_.wanted_copy.load(std::memory_order_relaxed) % std::size(kCopies);
    // The first lap would time page faults.
    if (++copies_ % kTimedEvery != 0 || place_.total <= End::bulk_bytes_)
      return kCopies[copy_](to, from, bytes);
    const int64_t start = smc::now();
    kCopies[copy_](to, from, bytes);
    write_time_ = std::clamp<int64_t>((smc::now() - start) / Slot::kTimeUnit, 1, UINT16_MAX);
  }

  // The next packet's lines are still in the reader's cache, from the ring's last lap. Taking them
  // now, while this packet travels, spares the next one that wait. Inlined, this slows small
  // packets.
  [[gnu::noinline]] void claim_bulk(size_t bytes) {
    if (!had_room(bytes)) return;
    const std::byte* const first = End::lines_before(after(bytes), bytes);
    for (size_t at = 0; at < End::footprint(bytes); at += kLine) prefetch_to_write(first + at);
  }

  bool had_room(size_t bytes) const {
    return count_ - slots_read_ < kSlots &&
           (small(bytes) || after(bytes).total - bulk_read_ <= End::bulk_bytes_);
  }

  [[gnu::noinline]] bool has_room_now(size_t bytes) {
    uint32_t most_unread = 0;
    bulk_read_ = place_.total;
    for (const Position* reader : readers_) {
      // Acquire: the reader is done with all that it has counted.
      most_unread = std::max(most_unread, count_ - reader->slots.load(std::memory_order_acquire));
      bulk_read_ = std::min(bulk_read_, reader->bulk.load(std::memory_order_acquire));
    }
    slots_read_ = count_ - most_unread;
    return had_room(bytes);
  }

  uint32_t slots_read_ = 0, claimed_ = 0, copies_ = 0;
  uint16_t write_time_ = 0;
  uint8_t copy_ = 0;
  uint64_t bulk_read_ = 0;
  size_t reserved_bytes_ = 0, refused_bytes_ = 0;
  const std::vector<const Position*> readers_;
};

template <size_t kLead>
class Reader : public RingEnd<kLead> {
  using End = RingEnd<kLead>;
  using End::small, End::slot, End::count_, End::place_, End::shared_;

 public:
  // One reader of a ring `chooses` how its writer copies.
  Reader(SharedRing& shared, const smc_host& host, Position& own, bool chooses = true)
      : End(shared, host), own_(own), chooses_(chooses) {}

  bool ready() const {
    // Acquire: pairs with the writer's commit.
    if (slot().stamp.load(std::memory_order_acquire) == count_ + 1) return true;
    // The slot's second line then travels beside the first, and not after it.
    __builtin_prefetch(reinterpret_cast<const std::byte*>(&slot()) + kLine);
    return false;
  }
  // For a run of packets, whose slots then travel side by side.
  void fetch_ahead() const { __builtin_prefetch(&shared_.slot_of(count_ + kAhead / 2)); }
  size_t bytes() const { return slot().bytes; }
  uint32_t label() const { return slot().label; }

  // The next packet, which is `ready` and has these `bytes`.
  const std::byte* packet(size_t bytes) { return small(bytes) ? slot().packet : fetch(bytes); }

  // Gives its room back. The result is what writing and reading it took, in nanoseconds a byte, or
  // zero if it was not timed.
  float release(size_t bytes) {
    const float cost = small(bytes) ? 0 : leave_bulk(bytes);
    // Release: the packet has been copied out before the writer may overwrite it.
    own_.slots.store(++count_, std::memory_order_release);
    return cost;
  }

  bool writer_wants_room() {
    return shared_.room_wanted.load(std::memory_order_relaxed) &&
           shared_.room_wanted.exchange(0, std::memory_order_relaxed);
  }

 private:
  // Asks for the payload with the header, so that it travels while the header is matched.
  [[gnu::noinline]] const std::byte* fetch(size_t bytes) {
    const std::byte* const first = End::lines_before(End::after(bytes), bytes);
    const size_t fetched = std::min(End::footprint(bytes), kMostClaimed);
    for (size_t at = 0; at < fetched; at += kLine) __builtin_prefetch(first + at);
    began_ = slot().write_time != 0 && chooses_ ? smc::now() : 0;
    return first + kLead;
  }

  [[gnu::noinline]] float leave_bulk(size_t bytes) {
    float cost = 0;
    if (began_ != 0) {
      cost = float(smc::now() - began_ + slot().write_time * Slot::kTimeUnit) / bytes;
      const int before = copies_.method();
      copies_.report(slot().copy, cost, bytes);
      if (copies_.method() != before)
        shared_.wanted_copy.store(copies_.method(), std::memory_order_relaxed);
    }
    place_ = End::after(bytes);
    // Release: as for the slot.
    own_.bulk.store(place_.total, std::memory_order_release);
    return cost;
  }

  Position& own_;
  const bool chooses_;
  int64_t began_ = 0;
  Tuner<5> copies_{std::size(kCopies)};
};

}  // namespace smp
