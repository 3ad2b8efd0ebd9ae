// Messages whose data waits for its receive: the sender's RTS is answered by a CTS, and then their
// protocol moves the bytes.
#include "engine/p2p/transport.h"

namespace smc {

Transmission& Transport::begin_rendezvous(Link& link, Request& request) {
  Transmission& begun = rendezvous_.make(Transmission{});
  begun.link = &link;
  begun.request = &request;
  begun.peer = link.peer;
  begun.sending = request.kind == Request::Kind::kSend;
  begun.abilities = link.abilities;
  begun.bytes = request.received_bytes();
  open_sends_ += begun.sending;
  return *(request.rendezvous = &begun);
}

Transmission& Transport::rendezvous_of(Link& link, const Header& header) {
  Transmission* found = rendezvous_.find(header.rendezvous);
  if (!found || found->link != &link) malformed(link);
  return *found;
}

bool Transport::push_rts(Link& link, Request& send) {
  if (!send.rendezvous) {
    Transmission& begun = begin_rendezvous(link, send);
    begun.hand_to(*send.protocol);
    if (send.protocol->operations.rts) send.protocol->operations.rts(&begun, &begun.rts);
  }
  return link.try_send({.header = envelope_header(PacketKind::kRts, send.envelope),
                        .bytes = send.size,
                        .reply_to = rendezvous_.id(*send.rendezvous),
                        .protocol = send.protocol->index,
                        .sender_away = send.sender_away,
                        .handshake = send.rendezvous->rts},
                       SMC_MORE);
}

void Transport::on_rts(Link& link, const Signal& rts) {
  const auto& protocols = link.adapter.protocols;
  if (rts.protocol >= protocols.size() || protocols[rts.protocol].buffered()) malformed(link);
  const Envelope& envelope = rts.header.envelope;
  if (Request* receive = posted_.take(envelope)) {
    receive->peer = link.peer;
    match(*receive, envelope, rts.bytes, rts.protocol);
    return send_cts(link, *receive, rts);
  }
  Message& message = keep(Message::Form::kRts, &link, envelope, rts.bytes);
  message.protocol = rts.protocol;
  new (message.small) Signal(rts);
}

void Transport::send_cts(Link& link, Request& receive, const Signal& rts) {
  const Protocol& asked = link.adapter.protocols[rts.protocol];
  Transmission& it = begin_rendezvous(connected(link), receive);
  it.remote = rts.reply_to;
  it.hand_to(asked);
  if (link.adapter.fallback) it.hints |= SMC_MAY_DECLINE;
  if (receive.fold.kernel) it.hints |= SMC_REDUCES;
  if (rts.sender_away) it.hints |= SMC_SENDER_AWAY;
  // In an exchange, the sender has a message from this rank to receive.
  if (open_sends_ > 0 || oversubscribed_) it.hints |= SMC_SENDER_BUSY;

  Signal cts{.header = rendezvous_header(PacketKind::kCts, rts.reply_to),
             .bytes = it.bytes,
             .reply_to = rendezvous_.id(it)};
  smc_next next = it.bytes == 0 ? SMC_FINISHED : SMC_WAIT;
  if (it.bytes > 0 && asked.operations.cts)
    next = asked.operations.cts(&it, &rts.handshake, &cts.handshake);
  if (next == SMC_DECLINED && link.adapter.fallback) {
    it.hand_to(*link.adapter.fallback);
    next = SMC_WAIT;
  }
  cts.protocol = it.protocol->index;
  it.accepted = true;
  signal(link, cts);
  follow(it, next);
}

void Transport::on_cts(Link& link, const Signal& cts) {
  Transmission& it = rendezvous_of(link, cts.header);
  Request& send = *it.request;
  if (it.accepted || !it.protocol || cts.bytes > send.size) malformed(link);
  if (cts.protocol != it.protocol->index) {
    if (!link.adapter.fallback || cts.protocol != link.adapter.fallback->index) malformed(link);
    it.hand_to(*link.adapter.fallback);
  }
  it.accepted = true;
  it.remote = cts.reply_to;
  it.bytes = cts.bytes;
  send.packet = 0;  // too late to cancel
  link.count(*it.protocol, send.size);
  if (it.bytes == 0) return finish(it);
  const auto start = it.protocol->operations.start;
  follow(it, start ? start(&it, &cts.handshake) : SMC_PUSH);
}

// True if it completed the message.
bool Transport::on_data(Link& link, const Header& header, const std::byte* payload, size_t bytes) {
  Transmission& it = rendezvous_of(link, header);
  if (!it.accepted) malformed(link);
  const smc_next next = run_receive(it, payload, bytes);
  follow(it, next);
  return next == SMC_FINISHED;
}

void Transport::on_fin(Link& link, const Header& header) {
  Transmission& it = rendezvous_of(link, header);
  if (!it.accepted || !it.protocol->operations.fin) malformed(link);
  follow(it, it.protocol->operations.fin(&it));
}

void Transport::transferred(Transmission& it) {
  if (!it.link) return;  // it has been severed
  transfers_in_flight_--;
  it.transfers--;
  if (const auto transferred = it.protocol->operations.transferred) follow(it, transferred(&it));
}

// One message a turn, so that what has arrived meanwhile is seen between long copies. True if it
// got anywhere.
bool Transport::push_stream(Link& link) {
  Transmission& it = link.streams.front();
  const smc_next next = run_push(it);
  if (next == SMC_PUSH) return !link.refused;
  link.streams.pop().queued = false;
  follow(it, next);
  return true;
}

void Transport::follow(Transmission& it, smc_next next) {
  if (next == SMC_WAIT) return;
  if (next == SMC_PUSH) return enqueue(it);
  if (next != SMC_FINISHED) fail(it, "it declined a message that it may not");
  if (it.transfers > 0) fail(it, "it finished a message with a transfer under way");
  if (!it.sending) require_whole(it);
  if (it.queued) it.link->streams.remove(it);
  finish(it);
}

void Transport::finish(Transmission& it) {
  Request& request = *it.request;
  it.end();
  open_sends_ -= it.sending;
  request.rendezvous = nullptr;
  rendezvous_.destroy(it);
  complete(request);
}

}  // namespace smc
