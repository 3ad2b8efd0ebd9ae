// All that the engine keeps about one peer.
#pragma once

#include <deque>

#include "engine/containers.h"
#include "engine/p2p/adapter.h"
#include "engine/p2p/matching.h"

namespace smc {

// One side of a message that is in its protocol's hands.
struct Transmission : smc_message {
  Link* link = nullptr;
  const Protocol* protocol = nullptr;  // null: no protocol has anything of it to end
  Request* request = nullptr;
  Message* unexpected = nullptr;  // where a buffered message goes while it has no request
  uint64_t unpacked = 0;
  bool direct = false;  // the protocol has been given the program's buffer

  // A rendezvous.
  smc_handshake rts{};  // kept until the link has room for it
  uint32_t remote = 0;  // the peer's number for it
  int transfers = 0;    // in flight
  bool accepted = false;
  bool queued = false;  // in its link's `streams`
  Transmission* next = nullptr;

  void hand_to(const Protocol& chosen) {
    end();
    protocol = &chosen;
    host = &chosen.host;
    instance = chosen.instance.get();
    unpacked = 0;
    direct = false;
    std::ranges::fill(state, 0);
  }

  void end() {
    if (protocol && protocol->operations.end) protocol->operations.end(this);
    protocol = nullptr;
  }
};

class Link {
  static constexpr uint64_t kLongCopy = 2048;

 public:
  Link(int32_t peer, Adapter& adapter)
      : peer(peer), adapter(adapter), credit(adapter.credit), sent(adapter.protocols.size()) {
    outgoing.link = incoming.link = this;
    outgoing.peer = incoming.peer = peer;
    outgoing.sending = true;
  }

  // Room for a header and its payload. Null if the device has none.
  std::byte* reserve(size_t payload_bytes) {
    return static_cast<std::byte*>(adapter.device.reserve(handle, sizeof(Header) + payload_bytes));
  }

  void commit(unsigned flags) {
    adapter.device.commit(handle, flags);
    packets_sent++;
  }

  bool try_send(const Signal& signal, unsigned flags = 0) {
    std::byte* const packet = reserve(sizeof signal - sizeof(Header));
    if (!packet) return false;
    std::memcpy(packet, &signal, sizeof signal);
    commit(flags);
    return true;
  }

  // Packs into a packet that has been reserved.
  [[gnu::always_inline]] void fill(std::byte* payload, const Data& data, uint64_t from,
                                   uint64_t bytes) {
    if (bytes <= kLongCopy || !adapter.device.copy) return data.pack(from, bytes, payload);
    fill_by_device(payload, data, from, bytes);
  }

  [[gnu::noinline]] void fill_by_device(std::byte* payload, const Data& data, uint64_t from,
                                        uint64_t bytes) {
    data.slice(from, bytes).in_runs([&](const std::byte* run, uint64_t at, uint64_t length) {
      adapter.device.copy(handle, payload + at, run, length);
    });
  }

  void count(const Protocol& protocol, uint64_t bytes) {
    Sent& by_protocol = sent[protocol.index];
    by_protocol.messages++;
    by_protocol.bytes += bytes;
  }

  uint64_t bytes_sent() const {
    uint64_t bytes = multicasts.bytes;
    for (const Sent& by_protocol : sent) bytes += by_protocol.bytes;
    return bytes;
  }

  const int32_t peer;
  Adapter& adapter;
  smc_link* handle = nullptr;  // null until this side first sends
  unsigned abilities = 0;
  bool unreachable = false;  // it could not be connected, so what is sent waits for `severed`
  bool severed = false;

  int64_t credit;    // what this side may still send ahead of its receives
  int64_t owed = 0;  // the peer's credit that has come free here

  // What waits for room in the device.
  std::deque<Signal> signals;
  Queue<Request> sends;  // in MPI's order, until the envelope and any eager data are out
  Queue<Transmission> streams;
  bool backlogged = false;
  // Non-blocking sends since the progress with this number.
  int32_t burst = 0;
  uint64_t burst_began = 0;

  // Buffered messages follow each other, so each direction has at most one under way.
  Transmission outgoing{}, incoming{};
  Transmission* pushing = nullptr;  // the one whose protocol may use the device now
  void* reserved = nullptr;         // the payload of its packet, until that is committed
  bool refused = false;             // the device had no room for it

  uint64_t packets_sent = 0, packets_received = 0;
  struct Sent {
    uint64_t messages = 0, bytes = 0;
  };
  std::vector<Sent> sent;  // by protocol
  Sent multicasts;
};

}  // namespace smc
