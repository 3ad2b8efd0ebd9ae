// Transport: ending the operations that a failed rank or a revoked communicator leaves without
// hope. None of this runs inside a device.
#include "engine/communicator.h"
#include "engine/p2p/transport.h"

namespace smc {

bool Transport::sever(int32_t failed) {
  // A server hears of the end of each job that it has served.
  if (is_foreign(failed) && std::ranges::count(connected_, failed, &ConnectedPeer::job_rank) == 0)
    return false;
  if (!failed_ranks_.insert(failed).second) return false;
  has_faults_ = true;
  for (Link* link : std::vector(links_)) {
    if (job_rank(link->peer) == failed) sever(*link);
  }
  return true;
}

void Transport::sever_peers(int32_t first, int32_t count) {
  for (int32_t peer = first; peer < first + count; peer++) {
    connected_[peer - hosts_.size()].severed = true;
    if (by_peer_[peer]) sever(*by_peer_[peer]);
  }
}

bool Transport::is_severed(int32_t peer) const {
  return failed_ranks_.contains(job_rank(peer)) ||
         (!in_world(peer) && connected_[peer - hosts_.size()].severed);
}

// With no link in `by_peer_`, the peer's packets and the sends to it take the long way, and are
// refused there. The link stays for the whole messages that have come by it.
void Transport::sever(Link& link) {
  if (std::exchange(link.severed, true)) return;
  severed_.push_back(std::move(by_peer_[link.peer]));
  smc_link* const handle = std::exchange(link.handle, nullptr);
  if (handle && link.adapter.device.disconnect) link.adapter.device.disconnect(handle);
  if (std::exchange(link.backlogged, false)) unfinished_ -= std::erase(backlog_, &link);
  link.signals.clear();
  link.streams = {};
  link.outgoing.end();

  for (Message* message : unexpected_.all()) {
    if (message->link == &link && !message->is_whole()) discard(*message);
  }
  if (link.incoming.protocol) {
    link.incoming.end();
    if (!std::exchange(link.incoming.unexpected, nullptr))
      give_up(*link.incoming.request, Outcome::kRankFailed);
  }
  while (!link.sends.empty()) {
    if (Request& send = link.sends.pop(); !send.rendezvous) give_up(send, Outcome::kRankFailed);
  }
  for (uint32_t id = 0; id < rendezvous_.capacity(); id++) {
    Transmission* const it = rendezvous_.find(id);
    if (!it || it->link != &link) continue;
    Request& request = *it->request;
    it->end();
    open_sends_ -= it->sending;
    transfers_in_flight_ -= it->transfers;
    request.rendezvous = nullptr;
    // A device may yet hand back the token of a transfer, so that one stays.
    it->link = nullptr;
    if (it->transfers == 0) rendezvous_.destroy(*it);
    give_up(request, Outcome::kRankFailed);
  }
}

void Transport::give_up(Request& request, Outcome outcome) {
  request.outcome = outcome;
  complete(request);
}

void Transport::discard(Message& message) {
  unexpected_.remove(message);
  messages_.destroy(message);
}

Outcome Transport::prospect_of(const Request& message) const {
  const Communicator* const on = message.communicator;
  if (on && on->revoked()) return Outcome::kRevoked;
  const bool failed = message.peer != kAny ? is_severed(message.peer)
                                           : on && on->has_new_failure() && !message.stays_pending;
  return failed ? Outcome::kRankFailed : Outcome::kSuccess;
}

void Transport::post_unless_hopeless(Request& receive) {
  const Outcome prospect = prospect_of(receive);
  has_failed(prospect) ? give_up(receive, prospect) : posted_.add(receive);
}

// A message that both ends have begun to move is left to finish.
void Transport::stop(Request& message, Outcome outcome) {
  if (message.done || has_failed(message.outcome)) return;
  if (message.kind != Request::Kind::kSend && !message.posted) return;
  message.outcome = outcome;
  cancel(message);
}

void Transport::stop_hopeless() {
  has_faults_ = true;
  wakeup_.signal();
  std::vector<Request*> pending;
  for (const Request* receive : posted_.all()) pending.push_back(const_cast<Request*>(receive));
  for (Link* link : links_) {
    for (Request* it = link->sends.empty() ? nullptr : &link->sends.front(); it; it = it->next) {
      if (!it->rendezvous) pending.push_back(it);
    }
  }
  for (uint32_t id = 0; id < rendezvous_.capacity(); id++) {
    const Transmission* const it = rendezvous_.find(id);
    if (it && it->link && it->sending) pending.push_back(it->request);
  }
  for (const Message* message : unexpected_.all()) {
    if (message->form == Message::Form::kOwnSend) pending.push_back(message->own_send);
  }
  for (Request* request : pending) {
    if (const Outcome prospect = prospect_of(*request); has_failed(prospect))
      stop(*request, prospect);
  }
}

}  // namespace smc
