// Messages whose data leaves at once, against the link's credit. The receiver keeps it if no
// receive is posted.
#include "engine/p2p/transport.h"

namespace smc {

constexpr size_t kCheapToKeep = 1024;

// True once the last packet is out.
bool Transport::push_buffered(Link& link, Request& send) {
  Transmission& outgoing = link.outgoing;
  if (!outgoing.protocol) {
    outgoing.hand_to(*send.protocol);
    outgoing.request = &send;
    outgoing.bytes = send.size;
    outgoing.abilities = link.abilities;
  }
  smc_next next;
  do next = run_push(outgoing);
  while (next == SMC_PUSH && !link.refused);
  if (next == SMC_PUSH) return false;
  if (next != SMC_FINISHED || send.moved == 0)
    fail(outgoing, "with no rendezvous, push must send a packet and cannot wait");
  outgoing.end();
  outgoing.request = nullptr;
  link.count(*send.protocol, send.size);
  return true;
}

bool Transport::on_message(Link& link, const Header& header, const std::byte* payload,
                           size_t bytes) {
  const uint8_t index =
      static_cast<uint8_t>(header.kind) - static_cast<uint8_t>(PacketKind::kMessage);
  Transmission& incoming = link.incoming;
  if (index >= link.adapter.protocols.size() || incoming.protocol) malformed(link);
  const Protocol& protocol = link.adapter.protocols[index];
  const bool whole = bytes == header.size && !protocol.operations.receive;

  Request* const receive = posted_.take(header.envelope);
  Message* unexpected = nullptr;
  if (receive) {
    receive->peer = link.peer;
    match(*receive, header.envelope, header.size, index);
    if (whole) [[likely]] {
      receive->absorb(payload, bytes);
      return_credit(link, bytes);
      complete(*receive);
      // The next packet is probably for another receive, and if it is not, it is cheap to keep.
      return bytes > kCheapToKeep || posted_.empty();
    }
  } else {
    unexpected = &keep(Message::Form::kBuffered, &link, header.envelope, header.size);
    unexpected->protocol = index;
    if (whole) {
      std::memcpy(unexpected->payload(), payload, bytes);
      unexpected->arrived = bytes;
      return false;
    }
  }
  if (!protocol.buffered()) malformed(link);
  incoming.hand_to(protocol);
  incoming.request = receive;
  incoming.unexpected = unexpected;
  incoming.bytes = header.size;
  return on_more(link, payload, bytes);
}

// True if it completed a receive.
bool Transport::on_more(Link& link, const std::byte* payload, size_t bytes) {
  Transmission& incoming = link.incoming;
  if (!incoming.protocol) malformed(link);
  const smc_next next = run_receive(incoming, payload, bytes);
  if (next == SMC_WAIT) return false;
  if (next != SMC_FINISHED) fail(incoming, "with no rendezvous, receive can only wait or finish");
  require_whole(incoming);
  incoming.end();
  if (std::exchange(incoming.unexpected, nullptr)) return false;
  return_credit(link, incoming.bytes);
  complete(*incoming.request);
  return true;
}

void Transport::receive_buffered(Request& receive, Message& message) {
  receive.absorb(message.payload(), message.arrived);
  if (!message.link) return complete(receive);
  Link& link = *message.link;
  if (link.incoming.unexpected == &message) {
    link.incoming.unexpected = nullptr;
    link.incoming.request = &receive;
    return;
  }
  return_credit(link, receive.size);
  complete(receive);
}

// In large pieces, so that credit costs next to no packets.
void Transport::return_credit(Link& link, uint64_t message_bytes) {
  link.owed += credit_cost(message_bytes);
  if (link.owed < link.adapter.credit / 4) return;
  const uint64_t bytes = std::exchange(link.owed, 0);
  signal(link, {.header = envelope_header(PacketKind::kCredit, {}), .bytes = bytes});
}

}  // namespace smc
