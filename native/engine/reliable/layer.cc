#include "engine/reliable/layer.h"

#include <sys/timerfd.h>

#include "engine/reliable/peer.h"

namespace smc::reliable {

Layer::Layer(Transport& transport, const control::Plan& plan, RoutesTo routes_to,
             int32_t first_peer)
    : transport(transport),
      first_peer(first_peer),
      shims(plan.adapters.size()),
      plan_(plan),
      routes_to_(std::move(routes_to)),
      peers_(plan.size),
      timer_(checked(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC), "cannot make a timer")) {}

Layer::~Layer() = default;

// The coarse clock steps every few milliseconds, and is cheap enough to read in every poll.
Milliseconds Layer::now() {
  timespec time;
  clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
  return time.tv_sec * 1000 + time.tv_nsec / 1'000'000;
}

Peer* Layer::peer(int32_t rank) {
  if (static_cast<size_t>(rank) >= peers_.size() || rank == plan_.rank) return nullptr;
  if (!peers_[rank]) peers_[rank] = meet(rank);
  return peers_[rank].get();
}

std::unique_ptr<Peer> Layer::meet(int32_t rank) {
  const control::PairRoutes answer = routes_to_(rank);
  const control::AdapterPlan& first = plan_.adapters.at(answer.routes.at(0).adapter);
  if (first.window == 0) return nullptr;
  std::vector<Route> routes;
  for (const control::Route& route : answer.routes) {
    smc_address address{};
    address.size = route.address.copy(reinterpret_cast<char*>(address.bytes), sizeof address.bytes);
    routes.emplace_back(*shims.at(route.adapter), rank, address);
  }
  const PairSettings settings{.rank = plan_.rank,
                              .peer = rank,
                              .max_packet = first.max_packet,
                              .window = first.window,
                              .checksums = answer.terms.checksums,
                              .stall_timeout = answer.terms.stall_milliseconds,
                              .link_timeout = answer.terms.give_up_milliseconds};
  return std::make_unique<Peer>(*this, settings, std::move(routes));
}

void Layer::track(Peer& peer) {
  if (!peer.working && (peer.working = peer.pair.has_work())) working_.push_back(&peer);
  if (!peer.ticking && (peer.ticking = peer.pair.needs_ticks())) ticking_.push_back(&peer);
}

void Layer::adapter_failed(const Port& port) {
  for (const auto& peer : peers_) {
    if (!peer) continue;
    peer->pair.link_failed(port, port.failure);
    track(*peer);
  }
}

bool Layer::progress(Milliseconds now) {
  if (now != last_tick_) tick(now);
  return !working_.empty() && work();
}

// Both lists are walked by index: a device may report a failure meanwhile, which adds to them.
void Layer::tick(Milliseconds now) {
  last_tick_ = now;
  due_ = kNever;
  for (size_t i = 0; i < ticking_.size(); i++) {
    Peer& peer = *ticking_[i];
    due_ = std::min(due_, peer.pair.tick(now));
    track(peer);
  }
  std::erase_if(ticking_, [](Peer* it) { return !(it->ticking = it->pair.needs_ticks()); });
}

bool Layer::work() {
  bool worked = false;
  for (size_t i = 0; i < working_.size(); i++) {
    Peer& peer = *working_[i];
    worked |= peer.pair.work();
    track(peer);
  }
  std::erase_if(working_, [](Peer* it) { return !(it->working = it->pair.has_work()); });
  return worked;
}

// Work that is left after this waits for room in a device, which wakes the rank when it has some.
// With everything acknowledged the timer is off, and the rank sleeps as it would without the layer.
bool Layer::arm() {
  tick(now());
  if (work()) return false;
  const bool wanted = due_ != kNever;
  if (!std::exchange(timer_set_, wanted) && !wanted) return true;
  const Milliseconds wait = wanted ? std::max<Milliseconds>(1, due_ - last_tick_) : 0;
  const itimerspec setting{{}, {wait / 1000, wait % 1000 * 1'000'000}};
  timerfd_settime(timer_.get(), 0, &setting, nullptr);
  return true;
}

}  // namespace smc::reliable
