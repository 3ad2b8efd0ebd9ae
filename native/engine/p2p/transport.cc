// Transport: from a call to its protocol, and from a packet to its handler.
#include "engine/p2p/transport.h"

#include "engine/communicator.h"
#include "engine/diagnostics/recorder.h"

namespace smc {
namespace {

bool fits(const Protocol& protocol, const Link& link, const Data& data, SendMode mode) {
  if (data.bytes < protocol.min_bytes || data.bytes > protocol.max_bytes) return false;
  if (data.layout && protocol.contiguous_only) return false;
  // Without credit the message waits here, as a rendezvous, and costs the receiver only an RTS.
  if (protocol.buffered())
    return mode != SendMode::kSynchronous && link.credit >= credit_cost(data.bytes);
  return protocol.mechanism != Mechanism::kZerocopy || (link.abilities & SMC_CAN_WRITE);
}

}  // namespace

[[gnu::always_inline]] inline const Protocol& Transport::choose(Link& link, const Data& data,
                                                                SendMode mode) {
  for (const Protocol& protocol : link.adapter.protocols) {
    if (fits(protocol, link, data, mode)) return protocol;
  }
  no_protocol(link, data);
}

void Transport::no_protocol(const Link& link, const Data& data) {
  agent_.abort(1, "has no protocol for " + std::to_string(data.bytes) + " bytes to rank " +
                      std::to_string(job_rank(link.peer)) + ": " + link.adapter.name +
                      " cannot reach that rank's memory. Turn the transporter plugin on");
}

[[gnu::always_inline]] inline bool Transport::send_now(Link& link, const Envelope& envelope,
                                                       const Data& data) {
  if (!link.sends.empty()) return false;
  const Protocol& protocol = choose(link, data, SendMode::kStandard);
  if (!protocol.buffered() || data.bytes > protocol.fragment_bytes || protocol.operations.receive)
    return false;
  std::byte* const packet = link.reserve(data.bytes);
  if (!packet) return false;
  // It is recorded before it can arrive, so that a profile's times are in order.
  if (recorder) [[unlikely]]
    recorder->sent(link.peer, envelope, data.bytes, protocol.mechanism);
  link.fill(packet + sizeof(Header), data, 0, data.bytes);
  store_header(packet, message_by(protocol.index), envelope, data.bytes);
  link.commit(0);
  link.credit -= credit_cost(data.bytes);
  link.count(protocol, data.bytes);
  return true;
}

bool Transport::send_now(int32_t peer, const Envelope& envelope, const Data& data) {
  Link* link = by_peer_[peer].get();
  return link && link->handle && send_now(*link, envelope, data);
}

void Transport::send(Request& send, SendMode mode) {
  send.size = send.data.bytes;
  Link* link = by_peer_[send.peer].get();
  // A device with no flush has no bursts.
  if (!link || !link->handle || link->adapter.device.flush || mode == SendMode::kSynchronous ||
      !send_now(*link, send.envelope, send.data)) {
    return send_in_general(send, mode);
  }
  send.packet = link->packets_sent;
  complete(send);
}

[[gnu::noinline]] void Transport::send_in_general(Request& send, SendMode mode) {
  if (!by_peer_[send.peer]) {
    if (is_self(send.peer)) return send_to_self(send, mode);
    if (is_severed(send.peer)) return give_up(send, Outcome::kRankFailed);
  }
  Link& link = connected(link_with(send.peer));
  const bool gathers = mode == SendMode::kStandard && in_burst(link);
  if (mode != SendMode::kSynchronous && !gathers && send_now(send.peer, send.envelope, send.data)) {
    send.packet = link.packets_sent;
    return complete(send);
  }
  begin(send);
  send.protocol = &choose(link, send.data, mode);
  if (send.protocol->buffered()) link.credit -= credit_cost(send.size);
  if (send.protocol->mechanism == Mechanism::kZerocopy && mode == SendMode::kStandard) {
    send.sender_away = absences_.expected();
    absences_.send_started();
  }
  if (recorder) [[unlikely]]
    recorder->sent(send.peer, send.envelope, send.size, send.protocol->mechanism);
  link.sends.push(send);
  if (gathers ? link.burst % tuning_.send_batch == 0 : &link.sends.front() == &send) drain(link);
  if (!link.sends.empty()) add_to_backlog(link);
}

// Where each packet costs a system call, a long run of non-blocking sends goes in batches. The
// first few leave at once, and the next progress, the program's or the thread's, sends the rest.
bool Transport::in_burst(Link& link) {
  if (!link.adapter.device.flush || !tuning_.progress_thread) return false;
  if (std::exchange(link.burst_began, progress_count_) != progress_count_) link.burst = 0;
  return ++link.burst > tuning_.sends_before_batch;
}

// True once the send no longer holds up the ones behind it.
bool Transport::push(Link& link, Request& send) {
  if (send.moved == 0) send.packet = link.packets_sent + 1;
  return send.protocol->buffered() ? push_buffered(link, send) : push_rts(link, send);
}

bool Transport::receive_unexpected(Request& request) {
  Message* message = claim(request.envelope);
  if (message) receive(request, *message);
  return message;
}

Message* Transport::claim(const Envelope& wanted) {
  Message* message = unexpected_.find(wanted);
  if (message) unexpected_.remove(*message);
  return message;
}

void Transport::receive(Request& receive, Message& message) {
  begin(receive);
  if (message.link && message.link->severed && !message.is_whole()) [[unlikely]] {
    messages_.destroy(message);
    return give_up(receive, Outcome::kRankFailed);
  }
  receive.peer = message.link ? message.link->peer : receive.communicator->own_peer();
  match(receive, message.envelope, message.size, message.protocol);
  switch (message.form) {
    case Message::Form::kBuffered: receive_buffered(receive, message); break;
    case Message::Form::kOwnSend: receive_from_self(receive, *message.own_send); break;
    case Message::Form::kRts:
      send_cts(*message.link, receive, *reinterpret_cast<Signal*>(message.small));
      break;
  }
  if (message.large) spares_.give(std::move(message.large), message.size);
  messages_.destroy(message);
}

void Transport::match(Request& receive, const Envelope& envelope, uint64_t size, uint8_t protocol) {
  if (recorder) [[unlikely]]
    recorder->matched(receive, by_peer_[receive.peer].get(), envelope, size, protocol);
  receive.envelope.source = envelope.source;
  receive.envelope.tag = envelope.tag;
  receive.size = size;
  if (receive.make_room) receive.make_room(receive);
  if (size > receive.data.bytes) receive.outcome = Outcome::kTruncated;
}

Message& Transport::keep(Message::Form form, Link* link, const Envelope& envelope, uint64_t size) {
  Message& message = messages_.make();
  message.form = form;
  message.protocol = 0;
  message.link = link;
  message.envelope = envelope;
  message.size = size;
  message.packet = link ? link->packets_received : messages_to_self_;
  if (form == Message::Form::kBuffered && size > sizeof message.small) {
    message.large = spares_.take(size);
  }
  unexpected_.add(message);
  return message;
}

void Transport::not_a_peer(int32_t number) {
  agent_.abort(1,
               "got a packet from " + std::to_string(number) + ", which is not one of its peers");
}

// Null for a peer whose packets no longer count.
[[gnu::noinline]] Link* Transport::first_link_from(int32_t peer) {
  if (is_self(peer)) not_a_peer(peer);
  return is_severed(peer) ? nullptr : &add_link(peer);
}

bool Transport::deliver(int32_t peer, const std::byte* packet, size_t bytes) {
  Link* from = by_peer_[peer].get();
  if (!from && !(from = first_link_from(peer))) [[unlikely]]
    return false;
  Link& link = *from;
  link.packets_received++;
  if (bytes < sizeof(Header)) malformed(link);
  const Header header = *reinterpret_cast<const Header*>(packet);
  const std::byte* payload = packet + sizeof header;
  const size_t payload_bytes = bytes - sizeof header;
  if (header.kind >= PacketKind::kMessage) [[likely]]
    return on_message(link, header, payload, payload_bytes);
  switch (header.kind) {
    case PacketKind::kMore: return on_more(link, payload, payload_bytes);
    case PacketKind::kData: return on_data(link, header, payload, payload_bytes);
    default:
      if (bytes != sizeof(Signal)) malformed(link);
      on_signal(link, *reinterpret_cast<const Signal*>(packet));
      return false;
  }
}

[[gnu::noinline]] void Transport::on_signal(Link& link, const Signal& signal) {
  switch (signal.header.kind) {
    case PacketKind::kCredit:
      if (signal.bytes > static_cast<uint64_t>(link.adapter.credit - link.credit)) malformed(link);
      link.credit += signal.bytes;
      return;
    case PacketKind::kRts: return on_rts(link, signal);
    case PacketKind::kCts: return on_cts(link, signal);
    case PacketKind::kWithdraw:
    case PacketKind::kRecall: return on_withdraw(link, signal);
    case PacketKind::kWithdrawn:
    case PacketKind::kKept: return on_verdict(link, signal);
    case PacketKind::kFin: return on_fin(link, signal.header);
    default: malformed(link);
  }
}

}  // namespace smc
