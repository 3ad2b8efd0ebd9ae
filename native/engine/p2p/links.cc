// Transport: adapters, links made on first use, and what waits for room on them.
#include "engine/p2p/transport.h"

namespace smc {
namespace {

std::string loss(const Adapter& adapter, int32_t peer, const std::string& reason) {
  const std::string what =
      peer < 0 ? "its adapter " : "its link to rank " + std::to_string(peer) + " on ";
  return "lost " + what + adapter.name + ": " + reason;
}

}  // namespace

Transport::Transport(Agent& agent, Wakeup& wakeup, const control::Plan& plan)
    : agent_(agent),
      wakeup_(wakeup),
      rank_(plan.rank),
      oversubscribed_(plan.oversubscribed),
      tuning_(plan.tuning),
      by_peer_(plan.size),
      absences_(plan.tuning.away_time * int64_t{1000}) {
  control::Opened opened;
  std::shared_ptr<reliable::Layer> layer;
  for (const control::AdapterPlan& wanted : plan.adapters) {
    auto& adapter = planned_.emplace_back();
    control::Opening& opening = opened.adapters.emplace_back();
    try {
      adapter = std::make_unique<Adapter>(*this, plan, wanted, layer);
      opening.address.assign(adapter->address.bytes,
                             adapter->address.bytes + adapter->address.size);
    } catch (const std::exception& error) {
      opening.refusal = error.what();
    }
  }
  for (int32_t index : agent_.report_opened(opened).adapters_in_use) {
    in_use_.push_back(planned_.at(index).get());
  }
  for (auto& adapter : planned_) {
    if (std::ranges::count(in_use_, adapter.get()) == 0) adapter.reset();
  }
  // Asked now, the first batch of routes is off the path of the first message.
  if (plan.size > 1) route_to(rank_);
}

// For messages that were never received.
Transport::~Transport() {
  for (uint32_t id = 0; id < rendezvous_.capacity(); id++) {
    if (Transmission* left = rendezvous_.find(id)) left->end();
  }
  for (Link* link : links_) link->incoming.end();
}

const control::Route& Transport::route_to(int32_t peer) {
  if (!routes_.contains(peer)) {
    auto batch = agent_.ask<control::Routes>(control::RouteQuery{peer});
    for (control::Route& route : batch.routes) routes_[batch.first_peer++] = std::move(route);
  }
  return routes_.at(peer);
}

Link& Transport::add_link(int32_t peer) {
  by_peer_[peer] = std::make_unique<Link>(peer, *planned_.at(route_to(peer).adapter));
  return *links_.emplace_back(by_peer_[peer].get());
}

smc_address Transport::address_of(int32_t peer) {
  smc_address address{};
  address.size =
      route_to(peer).address.copy(reinterpret_cast<char*>(address.bytes), sizeof address.bytes);
  return address;
}

Link& Transport::connect(Link& link) {
  wakeup_.signal();
  const smc_address address = address_of(link.peer);
  smc_reason reason{"it gave no reason"};
  Adapter& adapter = link.adapter;
  link.handle =
      adapter.device.connect(adapter.handle, link.peer, &address, &link.abilities, &reason);
  if (!link.handle) fail(adapter, link.peer, reason.text);
  return link;
}

// Only the monitor knows whether the peer has been released, or still waits for what was sent.
void Transport::link_failed(const Adapter& adapter, int32_t peer, const std::string& reason) {
  if (!hangups_expected_) fail(adapter, peer, reason);
  agent_.tell(control::Hangup{loss(adapter, peer, reason), peer});
}

void Transport::fail(const Adapter& adapter, int32_t peer, const std::string& reason) {
  agent_.abort(1, loss(adapter, peer, reason), peer);
}

void Transport::signal(Link& link, const Signal& signal) {
  if (link.signals.empty() && connected(link).try_send(signal)) return;
  link.signals.push_back(signal);
  add_to_backlog(link);
}

// Packets are counted at both ends, so the monitor knows that the peer's report of its wait is old.
void Transport::wake(int32_t peer) {
  signal(link_with(peer), {.header = envelope_header(PacketKind::kCredit, {})});
}

// Data moves from `progress`, never from inside a device's poll.
void Transport::enqueue(Transmission& rendezvous) {
  if (std::exchange(rendezvous.queued, true)) return;
  rendezvous.link->streams.push(rendezvous);
  add_to_backlog(*rendezvous.link);
}

void Transport::add_to_backlog(Link& link) {
  wakeup_.signal();
  if (std::exchange(link.backlogged, true)) return;
  backlog_.push_back(&link);
  unfinished_++;
}

// True if anything moved.
bool Transport::drain(Link& link) {
  const uint64_t packets_before = link.packets_sent;
  while (!link.signals.empty() && link.try_send(link.signals.front(), SMC_MORE)) {
    link.signals.pop_front();
  }
  while (!link.sends.empty() && push(link, link.sends.front())) {
    Request& sent = link.sends.pop();
    if (!sent.rendezvous) complete(sent);
  }
  const bool moved = !link.streams.empty() && push_stream(link);
  if (link.packets_sent == packets_before) return moved;
  if (link.adapter.device.flush) link.adapter.device.flush(link.handle);
  return true;
}

bool Transport::drain_backlog() {
  bool moved = false;
  for (size_t i = 0; i < backlog_.size();) {
    Link& link = *backlog_[i];
    moved |= drain(link);
    link.backlogged = !link.signals.empty() || !link.sends.empty() || !link.streams.empty();
    if (link.backlogged) {
      i++;
    } else {
      backlog_[i] = backlog_.back();
      backlog_.pop_back();
      unfinished_--;
    }
  }
  return moved;
}

bool Transport::progress() {
  progress_count_++;
  absences_.end();
  bool moved = false;
  for (Adapter* adapter : in_use_) moved |= adapter->device.poll(adapter->handle) != 0;
  if (!backlog_.empty()) moved |= drain_backlog();
  return moved;
}

}  // namespace smc
