// How many of a link's messages are known to have arrived. When a pair moves, those count for the
// device that it leaves, and the rest for the next.
#pragma once

#include "engine/p2p/link.h"
#include "engine/reliable/outgoing.h"

namespace smc::reliable {

class AckedTraffic {
 public:
  // One tally at a time waits for its acknowledgement, so this lags by about a round trip.
  void update(const Link& link, const Outgoing& out) {
    if (out.acknowledged() < waiting_.position || out.end() == arrived_.position) return;
    arrived_ = waiting_;
    waiting_.position = out.end();
    waiting_.bytes = link.bytes_sent();
    waiting_.messages.clear();
    for (const Link::Sent& sent : link.sent) waiting_.messages.push_back(sent.messages);
    // The engine counts a rendezvous before its data leaves.
    const Transmission* stream = link.streams.empty() ? nullptr : &link.streams.front();
    for (; stream; stream = stream->next) {
      if (!stream->sending) continue;
      waiting_.bytes -= stream->request->size;
      waiting_.messages[stream->protocol->index]--;
    }
    if (out.empty()) arrived_ = waiting_;
  }

  void describe(const Link& link, control::Traffic& traffic) const {
    traffic.bytes = arrived_.bytes;
    for (size_t i = 0; i < arrived_.messages.size(); i++) {
      traffic.protocols.push_back({link.adapter.protocols[i].name, arrived_.messages[i]});
    }
  }

 private:
  struct Tally {
    uint64_t position = 0, bytes = 0;
    std::vector<uint64_t> messages;  // by protocol
  };

  Tally waiting_, arrived_;
};

}  // namespace smc::reliable
