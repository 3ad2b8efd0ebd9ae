// One operation under way. Its owner keeps it in place until it is done.
#pragma once

#include "engine/datatype/data.h"
#include "engine/datatype/reduction.h"
#include "engine/p2p/envelope.h"

namespace smc {

class Collective;
class Communicator;
struct Protocol;
struct Transmission;

enum class Outcome : uint8_t {
  kSuccess,
  kCancelled,
  kTruncated,  // the message was larger than the room for it
  kShort,      // a collective got less from a peer than this rank's arguments call for
  kRankFailed,
  kRevoked,
};

constexpr bool has_failed(Outcome outcome) { return outcome >= Outcome::kRankFailed; }

// Makes a receive reduce: data = incoming op operand, or the reverse, straight from the packet.
struct Fold {
  Kernel kernel = nullptr;
  const std::byte* operand;
  uint32_t element_bytes;
  bool incoming_first;
};

struct Request {
  // kUnready: a partitioned send, of which `size` partitions are not ready yet.
  enum class Kind : uint8_t { kSend, kReceive, kCollective, kOther, kUnready, kAgreement };

  Kind kind = Kind::kOther;
  bool done = false;
  Outcome outcome = Outcome::kSuccess;
  bool posted = false;   // a receive that waits for its match
  bool counted = false;  // among the transport's unfinished work
  bool sender_away = false;
  bool stays_pending = false;  // a receive from any source that a failure only interrupts
  Envelope envelope{};         // of a receive: what is wanted, and after the match what came
  int32_t peer = kAny;         // see Transport
  const Communicator* communicator = nullptr;
  const Collective* collective = nullptr;  // kCollective
  Data data;
  uint64_t size = 0;  // of the message, which may be more than a receive has room for
  Fold fold;

  // Runs inside the engine, perhaps before the operation's start has returned. It may free the
  // request, and must not call the engine.
  void (*on_done)(Request&) = nullptr;
  // For a receive of unknown size: sets `data` once `size` is known.
  void (*make_room)(Request&) = nullptr;
  void* owner = nullptr;

  // The transport's own.
  uint64_t moved = 0;   // bytes that a receive has taken, or packets that a buffered send has sent
  uint64_t packet = 0;  // of a send: the number of its first packet on the link, for cancelling
  const Protocol* protocol = nullptr;
  Transmission* rendezvous = nullptr;
  Request* next;
  uint64_t sequence;
  EnvelopeIndex<Request>::Entry entry;

  uint64_t received_bytes() const { return std::min(size, data.bytes); }

  // Unless a failure was the reason for it.
  void mark_cancelled() {
    if (!has_failed(outcome)) outcome = Outcome::kCancelled;
  }

  // Takes the next bytes of the message, and drops those that don't fit.
  void absorb(const std::byte* payload, uint64_t bytes) {
    const uint64_t at = moved;
    moved += bytes;
    if (at >= data.bytes) return;
    bytes = std::min(bytes, data.bytes - at);
    if (!fold.kernel) return data.unpack(at, bytes, payload);
    const std::byte* operand = fold.operand + at;
    fold.kernel(data.base + at, fold.incoming_first ? payload : operand,
                fold.incoming_first ? operand : payload, bytes / fold.element_bytes);
  }
};

}  // namespace smc
