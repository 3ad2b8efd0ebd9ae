// What the engine puts in a device's packets.
#pragma once

#include "engine/p2p/envelope.h"
#include "smc/device.h"

namespace smc {

enum class PacketKind : uint8_t {
  kMessage,   // an envelope and data: all of it (inline), or the first fragment (eager)
  kMore,      // the next fragment of the last kMessage
  kCredit,    // `bytes` of buffered messages have been received
  kOffer,     // rendezvous: an envelope alone
  kAccept,    // rendezvous: the receive is posted, and takes `bytes`
  kWithdraw,  // cancel the offer in packet number `bytes`; answered by kWithdrawn or by kAccept
  kRecall,    // the same for a buffered message; answered by kWithdrawn or by kKept
  kWithdrawn,
  kKept,
  kFragment,  // transporter: the next bytes
  kMoved,     // zerocopy: this side has moved its share
};

struct Header {
  PacketKind kind : 8;
  uint32_t size : 24;  // kMessage: of the whole message
  union {
    Envelope envelope;    // kMessage, kOffer
    uint32_t rendezvous;  // the number by which the packet's receiver knows it
  };
};
static_assert(sizeof(Header) == SMC_PACKET_ALIGNMENT);

// Every kind that carries no data.
struct Signal {
  Header header;
  uint64_t bytes = 0;
  uint64_t read_bytes = 0;  // kAccept: the receiver reads this many, and the sender writes the rest
  uint32_t reply_to = 0;    // the number by which the packet's sender knows the rendezvous
  uint32_t exposed = 0;     // nonzero: `key` reaches the buffer
  smc_key key{};
};

inline Header envelope_header(PacketKind kind, const Envelope& envelope, uint32_t size = 0) {
  return {.kind = kind, .size = size, .envelope = envelope};
}

inline Header rendezvous_header(PacketKind kind, uint32_t rendezvous) {
  Header header = envelope_header(kind, {});
  header.rendezvous = rendezvous;
  return header;
}

// What a buffered message takes of its link's credit: about what it occupies while unexpected.
constexpr int64_t credit_cost(uint64_t bytes) { return bytes + 256; }

}  // namespace smc
