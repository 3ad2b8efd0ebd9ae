// All that the engine keeps about one peer.
#pragma once

#include <deque>

#include "engine/containers.h"
#include "engine/p2p/adapter.h"
#include "engine/p2p/matching.h"

namespace smc {

// One side of a message whose data waits for its receive.
struct Rendezvous {
  Request* request;
  Link* link;
  uint32_t remote = 0;  // the peer's number for it
  bool accepted = false;
  bool queued = false;  // in its link's `streams`
  Rendezvous* next = nullptr;

  // This side moves bytes [cursor, end).
  uint64_t cursor = 0, end = 0;

  // Zerocopy. Each side moves a share, and the message is done when no share is left.
  int shares = 0;
  int in_flight = 0;
  smc_region* region = nullptr;
  smc_key key{}, remote_key{};
  std::unique_ptr<std::byte[]> staging{};  // stands in for data that a device cannot reach

  bool sending() const { return request->kind == Request::Kind::kSend; }
  std::byte* memory() const { return staging ? staging.get() : request->data.base; }
};

class Link {
 public:
  Link(int32_t peer, Adapter& adapter)
      : peer(peer), adapter(adapter), credit(adapter.credit), messages(adapter.protocols.size()) {}

  // Sends one packet whose payload `fill` writes in place. False if the device has no room.
  template <class Fill>
  bool try_send(const Header& header, size_t payload_bytes, unsigned flags, Fill fill) {
    void* packet = adapter.device.reserve(handle, sizeof header + payload_bytes);
    if (!packet) return false;
    fill(static_cast<std::byte*>(packet) + sizeof header);
    std::memcpy(packet, &header, sizeof header);
    adapter.device.commit(handle, flags);
    packets_sent++;
    return true;
  }

  bool try_send(const Header& header, const Data& data, unsigned flags = 0) {
    return try_send(header, data.bytes, flags,
                    [&](std::byte* to) { data.pack(0, data.bytes, to); });
  }

  bool try_send(const Signal& signal, unsigned flags = 0) {
    return try_send(signal.header, Data::contiguous(&signal.bytes, sizeof signal - sizeof(Header)),
                    flags);
  }

  void count(const Protocol& protocol, uint64_t bytes) {
    messages[protocol.index]++;
    bytes_sent += bytes;
  }

  const int32_t peer;
  Adapter& adapter;
  smc_link* handle = nullptr;  // null until this side first sends
  unsigned abilities = 0;

  int64_t credit;    // what this side may still send ahead of its receives
  int64_t owed = 0;  // the peer's credit that has come free here

  // What waits for room in the device.
  std::deque<Signal> signals;
  Queue<Request> sends;  // in MPI's order, until the envelope and any eager data are out
  Queue<Rendezvous> streams;
  bool backlogged = false;
  // Non-blocking sends since the progress with this number.
  uint32_t burst = 0;
  uint64_t burst_began = 0;

  // Where the fragments of an eager message go.
  Request* arriving_receive = nullptr;
  Message* arriving_message = nullptr;

  uint64_t packets_sent = 0, packets_received = 0, bytes_sent = 0;
  std::vector<uint64_t> messages;  // by protocol
};

}  // namespace smc
