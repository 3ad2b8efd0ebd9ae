// What travels on a connection: a handshake from the side that opened it, and then frames.
#pragma once

#include <cstdint>

#include "smc/device.h"

namespace tcp {

struct Handshake {
  unsigned char secret[SMC_SECRET_BYTES];
  int32_t from, to;
  int32_t check = ~from;  // so that a flipped bit cannot make the caller another rank
};

enum class FrameKind : uint32_t {
  kPacket = 1,  // `bytes` follow, padded to the packet alignment
  kWrite,       // a Target follows, and then its bytes, unpadded
  kLast,        // the sender has moved to the pair's other connection
  kResume,      // what follows comes after the other connection's kLast
};

struct alignas(SMC_PACKET_ALIGNMENT) Frame {
  FrameKind kind;
  uint32_t bytes = 0;
  // With a damaged length the reader would wait for bytes that never come.
  uint64_t check = (uint64_t{bytes} << 32 | static_cast<uint32_t>(kind)) * 0x9e3779b97f4a7c15;

  bool intact() const { return check == Frame{kind, bytes}.check; }
};

struct alignas(SMC_PACKET_ALIGNMENT) Target {
  uint64_t region, offset, bytes;
  uint64_t unused = 0;
};

}  // namespace tcp
