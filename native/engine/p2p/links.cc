// Transport: adapters, links made on first use, and what waits for room on them.
#include <sys/epoll.h>

#include "engine/control/runs.h"
#include "engine/p2p/transport.h"
#include "engine/reliable/layer.h"

namespace smc {

Transport::Transport(Agent& agent, Wakeup& wakeup, const control::Plan& plan)
    : agent_(agent),
      wakeup_(wakeup),
      rank_(plan.rank),
      oversubscribed_(plan.oversubscribed),
      tuning_(plan.tuning),
      by_peer_(plan.size),
      absences_(plan.tuning.away_time * int64_t{1000}),
      first_rank_(plan.first_rank),
      hosts_(control::from_runs(plan.hosts)),
      late_adapters_(checked(epoll_create1(EPOLL_CLOEXEC), "cannot make an epoll")) {
  control::Opened opened;
  reliable::LazyLayer layer{
      [this](int32_t peer) { return agent_.ask<control::PairRoutes>(control::PairQuery{peer}); }};
  for (const control::AdapterPlan& wanted : plan.adapters) {
    opened.adapters.push_back(Adapter::try_opening(planned_.emplace_back(), [&] {
      return std::make_unique<Adapter>(*this, plan, wanted, layer, 0);
    }));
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
  Adapter& adapter = in_world(peer) ? *planned_.at(route_to(peer).adapter) : *of(peer).adapter;
  by_peer_[peer] = std::make_unique<Link>(peer, adapter);
  return *links_.emplace_back(by_peer_[peer].get());
}

smc_address Transport::address_of(int32_t peer) {
  smc_address address{};
  const std::string& bytes = in_world(peer) ? route_to(peer).address : of(peer).address;
  address.size = bytes.copy(reinterpret_cast<char*>(address.bytes), sizeof address.bytes);
  return address;
}

Link& Transport::connect(Link& link) {
  if (link.unreachable || link.severed) return link;
  wakeup_.signal();
  const smc_address address = address_of(link.peer);
  smc_reason reason{"it gave no reason"};
  Adapter& adapter = link.adapter;
  link.handle = adapter.device.connect(adapter.handle, link.peer - adapter.first_peer, &address,
                                       &link.abilities, &reason);
  link.unreachable = !link.handle;
  if (link.unreachable && !survives_loss(adapter, link.peer, loss(adapter, link.peer, reason.text)))
    fail(adapter, link.peer, reason.text);
  return link;
}

std::string Transport::loss(const Adapter& adapter, int32_t peer, const std::string& reason) const {
  const std::string what =
      peer < 0 ? "its adapter " : "its link to rank " + std::to_string(job_rank(peer)) + " on ";
  return "lost " + what + adapter.name + ": " + reason;
}

// Only the monitor knows whether the peer has been released, or still waits for what was sent.
void Transport::link_failed(const Adapter& adapter, int32_t peer, const std::string& reason) {
  if (survives_loss && survives_loss(adapter, peer, loss(adapter, peer, reason))) return;
  if (!hangups_expected_) fail(adapter, peer, reason);
  agent_.tell(control::Hangup{loss(adapter, peer, reason), job_rank(peer)});
}

void Transport::fail(const Adapter& adapter, int32_t peer, const std::string& reason) {
  agent_.abort(1, loss(adapter, peer, reason), job_rank(peer));
}

void Transport::signal(Link& link, const Signal& signal) {
  if (link.signals.empty() && connected(link).handle && link.try_send(signal)) return;
  if (link.severed) return;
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
  if (link.unreachable) return false;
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
