// The inline and eager mechanisms: data leaves at once, against the link's credit, and the receiver
// keeps it if no receive is posted. Inline is one packet; eager is as many as the data needs, so
// that the receiver copies one out while the sender copies the next in.
#include "engine/p2p/transport.h"

namespace smc {

bool Transport::push_buffered(Link& link, Request& send) {
  do {
    const PacketKind kind = send.moved == 0 ? PacketKind::kMessage : PacketKind::kMore;
    const uint64_t bytes = std::min(send.protocol->fragment_bytes, send.size - send.moved);
    const Header header = envelope_header(kind, send.envelope, send.size);
    if (!link.try_send(header, send.data.slice(send.moved, bytes), SMC_MORE)) return false;
    send.moved += bytes;
  } while (send.moved < send.size);
  link.count(*send.protocol, send.size);
  return true;
}

bool Transport::on_message(Link& link, const Header& header, const std::byte* payload,
                           size_t bytes) {
  if (bytes > header.size || link.arriving_receive || link.arriving_message) malformed(link);
  if (Request* receive = posted_.take(header.envelope)) {
    receive->peer = link.peer;
    match(*receive, header.envelope, header.size, true);
    receive->absorb(payload, bytes);
    return continue_receive(link, *receive);
  }
  link.arriving_message = &keep(Message::Form::kBuffered, &link, header.envelope, header.size);
  return on_more(link, payload, bytes);
}

bool Transport::on_more(Link& link, const std::byte* payload, size_t bytes) {
  if (Request* receive = link.arriving_receive) {
    if (bytes > receive->size - receive->moved) malformed(link);
    receive->absorb(payload, bytes);
    return continue_receive(link, *receive);
  }
  Message* message = link.arriving_message;
  if (!message || bytes > message->size - message->arrived) malformed(link);
  std::memcpy(message->payload() + message->arrived, payload, bytes);
  message->arrived += bytes;
  if (message->arrived == message->size) link.arriving_message = nullptr;
  return false;
}

void Transport::receive_buffered(Request& receive, Message& message) {
  receive.absorb(message.payload(), message.arrived);
  if (!message.link) return complete(receive);
  Link& link = *message.link;
  if (link.arriving_message == &message) {
    link.arriving_message = nullptr;
    link.arriving_receive = &receive;
    return;
  }
  return_credit(link, receive.size);
  complete(receive);
}

// True if the receive is complete.
bool Transport::continue_receive(Link& link, Request& receive) {
  const bool whole = receive.moved == receive.size;
  link.arriving_receive = whole ? nullptr : &receive;
  if (whole) {
    return_credit(link, receive.size);
    complete(receive);
  }
  return whole;
}

// In large pieces, so that credit costs next to no packets.
void Transport::return_credit(Link& link, uint64_t message_bytes) {
  link.owed += credit_cost(message_bytes);
  if (link.owed < link.adapter.credit / 4) return;
  const uint64_t bytes = std::exchange(link.owed, 0);
  signal(link, {.header = envelope_header(PacketKind::kCredit, {}), .bytes = bytes});
}

}  // namespace smc
