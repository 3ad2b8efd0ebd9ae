// What lies in a rank's segment: an inbox for each peer, which only that peer writes and only the
// owner reads. Remote reads are slow, so all that a rank must know is stored in its own memory.
#pragma once

#include <algorithm>
#include <cstdint>

#include "smc/posix.h"

namespace sci {

// Stores cross the fabric in whole lines of this size, where they can.
constexpr size_t kLine = 64;

struct Address {
  uint32_t node, segment, interrupt;
  uint32_t inbox_bytes;
  uint64_t job_mark;
};

// Each only grows, and wraps, so a store of it can be repeated or come late.
struct Counters {
  uint32_t written;        // bytes that the peer has put in this inbox's ring
  uint32_t read;           // bytes that the peer has taken from the ring in the other direction
  uint32_t wakes_wanted;   // the peer asks for an interrupt with the next update
  uint32_t wakes_granted;  // the last of the owner's such requests that the peer has acted on

  bool operator==(const Counters&) const = default;
};

// The ring follows it.
struct Inbox {
  alignas(kLine) Address caller;  // whole once its job mark is there
  alignas(kLine) Counters counters;
};

// What precedes a packet in the ring. A packet never wraps.
struct alignas(SMC_PACKET_ALIGNMENT) Frame {
  static constexpr uint32_t kSkipToStart = UINT32_MAX;
  uint32_t bytes;
};

constexpr size_t footprint(size_t packet_bytes) {
  return smc::round_up(sizeof(Frame) + packet_bytes, kLine);
}

// Room is given back a quarter of the ring at a time, and nearly a packet may be skipped at its
// end, so it must hold three. An inbox is mapped alone, so it is whole pages.
inline size_t inbox_bytes(const smc_host& host) {
  const size_t ring = std::max(host.link_buffer, 3 * footprint(host.max_packet));
  return smc::round_up(sizeof(Inbox) + ring, sysconf(_SC_PAGESIZE));
}

// A word that a peer stores. Acquire: what it had checked in before is there to be read.
template <class Word>
Word load(const Word& word) {
  return __atomic_load_n(&word, __ATOMIC_ACQUIRE);
}

}  // namespace sci
