// Cancelling. A message that has left can still be withdrawn for as long as no receive has it.
#include "engine/diagnostics/recorder.h"
#include "engine/p2p/transport.h"

namespace smc {

void Transport::cancel(Request& request) {
  if (request.kind == Request::Kind::kSend) return cancel_send(request);
  if (!request.posted) return;
  posted_.remove(request);
  request.mark_cancelled();
  complete(request);
}

void Transport::cancel_send(Request& send) {
  if (send.outcome == Outcome::kCancelled || is_severed(send.peer)) return;
  if (recorder) recorder->cancelled(send);
  if (is_self(send.peer)) {
    if (!withdraw(nullptr, send.packet)) return;
    send.mark_cancelled();
    return complete(send);
  }

  Link& link = link_with(send.peer);
  if (send.moved == 0 && link.sends.remove(send)) {
    if (send.protocol->buffered()) link.credit += credit_cost(send.size);
    if (link.outgoing.request == &send) {
      link.outgoing.end();
      link.outgoing.request = nullptr;
    }
    send.mark_cancelled();
    return send.rendezvous ? finish(*send.rendezvous) : complete(send);
  }
  // Half sent, accepted or asked for already, it will be received.
  if (send.packet == 0 || (!send.rendezvous && !send.done)) return;
  const bool buffered = std::exchange(send.done, false);
  begin(send);
  if (buffered) begin_rendezvous(link, send);
  signal(link,
         {.header = envelope_header(buffered ? PacketKind::kRecall : PacketKind::kWithdraw, {}),
          .bytes = std::exchange(send.packet, 0),
          .reply_to = rendezvous_.id(*send.rendezvous)});
}

bool Transport::withdraw(Link* link, uint64_t packet) {
  for (Message* message : unexpected_.all()) {
    if (message->link != link || message->packet != packet) continue;
    if (link && message->form == Message::Form::kBuffered) return_credit(*link, message->size);
    discard(*message);
    return true;
  }
  return false;
}

void Transport::on_withdraw(Link& link, const Signal& request) {
  if (link.incoming.unexpected && link.incoming.unexpected->packet == request.bytes)
    malformed(link);
  const bool withdrawn = withdraw(&link, request.bytes);
  if (!withdrawn && request.header.kind == PacketKind::kWithdraw) return;
  const PacketKind verdict = withdrawn ? PacketKind::kWithdrawn : PacketKind::kKept;
  signal(link, {.header = rendezvous_header(verdict, request.reply_to)});
}

void Transport::on_verdict(Link& link, const Signal& verdict) {
  Transmission& asked = rendezvous_of(link, verdict.header);
  if (asked.accepted) malformed(link);
  if (verdict.header.kind == PacketKind::kWithdrawn) asked.request->mark_cancelled();
  finish(asked);
}

}  // namespace smc
