// What the reliability layer puts in a device's packets.
//
// The engine's packets to one peer form a stream, in which a position counts bytes. A segment holds
// one packet, a piece of one, or nothing; and always all that its sender knows of the pair, so any
// segment makes up for the loss of an earlier one's acknowledgement and state.
#pragma once

#include <span>

#include "engine/reliable/crc32c.h"
#include "smc/device.h"

namespace smc::reliable {

using Bytes = std::span<const std::byte>;

struct Segment {
  enum Flag : uint16_t {
    kAnswer = 1,  // send a segment back
    kGap = 2,     // bytes of `gap_round` are missing: go back to `received`
    kProbe = 4,   // by a spare route: send an echo back the same way
    kEcho = 8,
  };

  uint32_t check;      // under tfdr
  uint32_t epoch;      // rises at each break; modulo the number of routes, it names the one in use
  uint64_t position;   // of the payload; with none, of the next to be sent
  uint64_t received;   // of the stream that runs the other way
  uint32_t remaining;  // from `position` to the end of its packet
  uint8_t round;       // rises whenever the sender goes back, so that one gap takes it back once
  uint8_t gap_round;
  uint16_t flags;

  // The ranks count too, so a segment that reaches the wrong pair is a damaged one.
  uint32_t checksum(int32_t from, int32_t to, Bytes payload) const {
    const uint32_t pair = static_cast<uint32_t>(from) * 0x9e3779b1 + static_cast<uint32_t>(to);
    const auto* rest = reinterpret_cast<const std::byte*>(this) + sizeof check;
    return crc32c(crc32c(pair, rest, sizeof *this - sizeof check), payload.data(), payload.size());
  }
};
static_assert(sizeof(Segment) == 2 * SMC_PACKET_ALIGNMENT);

struct Piece {
  uint64_t position;
  uint32_t remaining = 0;
  Bytes payload{};
};

}  // namespace smc::reliable
