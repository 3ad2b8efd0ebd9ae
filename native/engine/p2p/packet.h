// What the engine puts in a device's packets.
#pragma once

#include "engine/p2p/envelope.h"
#include "smc/protocol.h"

namespace smc {

enum class PacketKind : uint8_t {
  kMore,      // the next packet of the last buffered message
  kCredit,    // `bytes` of buffered messages have been received
  kRts,       // request to send: the envelope of a message of `bytes`
  kCts,       // clear to send: the receive is posted, and takes `bytes`
  kData,      // after a rendezvous: a packet of its protocol's
  kFin,       // after a rendezvous: this side has done its part
  kWithdraw,  // cancel the RTS in packet number `bytes`; answered by kWithdrawn or by kCts
  kRecall,    // the same for a buffered message; answered by kWithdrawn or by kKept
  kWithdrawn,
  kKept,
  // From here up: the envelope and first packet of a buffered message, by its protocol's index.
  kMessage = 16,
};

constexpr PacketKind message_by(uint8_t protocol) {
  return static_cast<PacketKind>(static_cast<uint8_t>(PacketKind::kMessage) + protocol);
}

struct Header {
  PacketKind kind : 8;
  uint32_t size : 24;  // kMessage: of the whole message
  union {
    Envelope envelope;    // kMessage, kRts
    uint32_t rendezvous;  // the number by which the packet's receiver knows it
  };
};
static_assert(sizeof(Header) == SMC_PACKET_ALIGNMENT);

// Every kind that carries no data.
struct Signal {
  Header header;
  uint64_t bytes = 0;
  uint32_t reply_to = 0;     // the number by which the packet's sender knows the rendezvous
  uint16_t protocol = 0;     // kRts, kCts: its index
  uint16_t sender_away = 0;  // kRts: see SMC_SENDER_AWAY
  smc_handshake handshake{};
};

inline Header envelope_header(PacketKind kind, const Envelope& envelope, uint32_t size = 0) {
  return {.kind = kind, .size = size, .envelope = envelope};
}

// The same, straight into a packet. It goes field by field, for the reason given at Data::assign.
inline void store_header(void* packet, PacketKind kind, const Envelope& envelope, uint32_t size) {
  Header& header = *static_cast<Header*>(packet);
  header.kind = kind;
  header.size = size;
  header.envelope.context = envelope.context;
  header.envelope.source = envelope.source;
  header.envelope.tag = envelope.tag;
}

inline Header rendezvous_header(PacketKind kind, uint32_t rendezvous) {
  Header header = envelope_header(kind, {});
  header.rendezvous = rendezvous;
  return header;
}

// What a buffered message takes of its link's credit: about what it occupies while unexpected.
constexpr int64_t credit_cost(uint64_t bytes) { return bytes + 256; }

}  // namespace smc
