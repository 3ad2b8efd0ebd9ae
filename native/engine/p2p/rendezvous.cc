// What transporter and zerocopy share: the sender offers, and data moves once the receiver accepts.
#include "engine/p2p/transport.h"

namespace smc {

Rendezvous& Transport::begin_rendezvous(Link& link, Request& request) {
  request.rendezvous = &rendezvous_.make(Rendezvous{&request, &link});
  return *request.rendezvous;
}

Rendezvous& Transport::rendezvous_of(Link& link, const Header& header) {
  Rendezvous* found = rendezvous_.find(header.rendezvous);
  if (!found || found->link != &link) malformed(link);
  return *found;
}

bool Transport::push_offer(Link& link, Request& send) {
  if (!send.rendezvous) {
    Rendezvous& begun = begin_rendezvous(link, send);
    open_offers_++;
    if (send.protocol->mechanism == Mechanism::kZerocopy) expose(begun, send.size);
  }
  const Rendezvous& offered = *send.rendezvous;
  return link.try_send({.header = envelope_header(PacketKind::kOffer, send.envelope),
                        .bytes = send.size,
                        .reply_to = rendezvous_.id(offered),
                        .exposed = offered.region != nullptr,
                        .key = offered.key},
                       SMC_MORE);
}

void Transport::on_offer(Link& link, const Signal& offer) {
  const Envelope& envelope = offer.header.envelope;
  if (Request* receive = posted_.take(envelope)) {
    receive->peer = link.peer;
    match(*receive, envelope, offer.bytes);
    return accept(link, *receive, offer);
  }
  new (keep(Message::Form::kOffered, &link, envelope, offer.bytes).small) Signal(offer);
}

void Transport::accept(Link& link, Request& receive, const Signal& offer) {
  Rendezvous& accepted = begin_rendezvous(connected(link), receive);
  accepted.accepted = true;
  accepted.remote = offer.reply_to;
  Signal answer{.header = rendezvous_header(PacketKind::kAccept, offer.reply_to),
                .bytes = receive.received_bytes(),
                .reply_to = rendezvous_.id(accepted)};
  if (answer.bytes > 0 && offer.exposed) accept_zerocopy(accepted, offer, answer);
  signal(link, answer);
  if (answer.bytes == 0) finish(accepted);
}

void Transport::on_accept(Link& link, const Signal& answer) {
  Rendezvous& offered = rendezvous_of(link, answer.header);
  Request& send = *offered.request;
  if (offered.accepted || answer.bytes > send.size || answer.read_bytes > answer.bytes ||
      (answer.exposed && !offered.region)) {
    malformed(link);
  }
  offered.accepted = true;
  send.packet = 0;  // too late to cancel
  offered.remote = answer.reply_to;
  if (answer.bytes > 0 && !answer.exposed && send.protocol->mechanism == Mechanism::kZerocopy) {
    send.protocol = link.adapter.transporter;
    if (!send.protocol)
      fail(link.adapter, link.peer, "memory cannot be exposed, and transporter is off");
  }
  link.count(*send.protocol, send.size);
  if (answer.bytes == 0) return finish(offered);
  if (answer.exposed) {
    offered.remote_key = answer.key;
    offered.shares = answer.read_bytes > 0;
    return start_share(offered, answer.read_bytes, answer.bytes);
  }
  offered.end = answer.bytes;
  enqueue(offered);
}

void Transport::finish(Rendezvous& rendezvous) {
  Request& request = *rendezvous.request;
  Adapter& adapter = rendezvous.link->adapter;
  if (rendezvous.region) adapter.device.conceal(adapter.handle, rendezvous.region);
  if (rendezvous.sending()) {
    open_offers_--;
  } else if (rendezvous.staging) {
    request.absorb(rendezvous.staging.get(), request.received_bytes());
  }
  request.rendezvous = nullptr;
  rendezvous_.destroy(rendezvous);
  complete(request);
}

}  // namespace smc
