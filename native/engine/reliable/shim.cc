#include "engine/reliable/shim.h"

#include <sys/epoll.h>

#include "engine/reliable/peer.h"

namespace smc::reliable {
namespace {

Peer& peer_of(smc_link* link) { return *reinterpret_cast<Peer*>(link); }

void* reserve_packet(smc_link* link, size_t bytes) {
  Peer& peer = peer_of(link);
  void* packet = peer.pair.reserve(bytes);
  if (!packet) peer.layer.track(peer);
  return packet;
}

void commit_packet(smc_link* link, unsigned flags) {
  Peer& peer = peer_of(link);
  peer.pair.commit(flags);
  peer.layer.track(peer);
}

void flush_link(smc_link* link) {
  Peer& peer = peer_of(link);
  peer.pair.flush();
  peer.layer.track(peer);
}

}  // namespace

// It offers no transfers: one that a failure cut short could still land in the user's memory later.
const smc_device Shim::operations = [] {
  smc_device table{};
  table.size = sizeof table;
  table.close = [](smc_adapter* adapter) { delete &of(adapter); };
  table.connect = [](smc_adapter* adapter, int32_t peer, const smc_address*, unsigned*,
                     smc_reason*) {
    return reinterpret_cast<smc_link*>(of(adapter).layer_->peer(peer));
  };
  table.reserve = reserve_packet;
  table.commit = commit_packet;
  table.flush = flush_link;
  table.poll = [](smc_adapter* adapter) -> int { return of(adapter).poll(); };
  table.arm = [](smc_adapter* adapter) -> int { return of(adapter).arm(); };
  table.disarm = [](smc_adapter* adapter) { of(adapter).disarm(); };
  return table;
}();

Shim::Shim(std::shared_ptr<Layer> layer, size_t place, const control::AdapterPlan& plan,
           const smc_device& real, const smc_host& engine, smc_address& address)
    : Port{.name = plan.name, .device = real, .max_payload = plan.max_packet},
      smc_host(engine),
      layer_(std::move(layer)),
      place_(place),
      engine_(engine),
      events_(checked(epoll_create1(EPOLL_CLOEXEC), "cannot make an epoll")) {
  serve_as_host();
  smc_reason reason{"it gave no reason"};
  handle = device.open(this, &address, &device_descriptor_, &reason);
  if (!handle) throw std::runtime_error(reason.text);
  for (const int watched : {device_descriptor_, layer_->timer()}) {
    epoll_event event{EPOLLIN, {}};
    epoll_ctl(events_.get(), EPOLL_CTL_ADD, watched, &event);
  }
  layer_->shims[place_] = this;
}

Shim::~Shim() {
  failure = "it is closed";
  layer_->shims[place_] = nullptr;
  device.close(handle);
}

void Shim::serve_as_host() {
  link_buffer += link_buffer / max_packet * sizeof(Segment);
  max_packet += sizeof(Segment);
  mends = 1;
  // Whatever the device holds, the layer may have to send a packet again.
  holding = [](const smc_host*, int) {};
  setting = [](const smc_host* host, const char* wanted) {
    const smc_host& engine = of(host).engine_;
    return engine.setting(&engine, wanted);
  };
  note = [](const smc_host* host, const char* text) {
    const smc_host& engine = of(host).engine_;
    engine.note(&engine, text);
  };
  deliver = [](const smc_host* host, int32_t peer, const void* segment,
               size_t bytes) noexcept -> int {
    return of(host).on_segment(peer, {static_cast<const std::byte*>(segment), bytes});
  };
  link_failed = [](const smc_host* host, int32_t peer, const char* reason) {
    of(host).on_failure(peer, *reason ? reason : "it gave no reason");
  };
}

bool Shim::on_segment(int32_t rank, Bytes segment) {
  Peer* peer = failure.empty() ? layer_->peer(rank) : nullptr;
  if (!peer) return false;
  const bool enough = peer->receive(*this, segment);
  layer_->track(*peer);
  return enough;
}

void Shim::on_failure(int32_t rank, const std::string& reason) {
  if (!failure.empty()) return;
  if (rank < 0) {
    failure = reason;
    epoll_ctl(events_.get(), EPOLL_CTL_DEL, device_descriptor_, nullptr);
    layer_->adapter_failed(*this);
  } else if (Peer* peer = layer_->peer(rank)) {
    peer->pair.link_failed(*this, reason);
    layer_->track(*peer);
  }
}

// An idle spare is polled once for each step of the clock, so that it doesn't slow the others.
bool Shim::poll() {
  const Milliseconds now = Layer::now();
  const bool due = std::exchange(last_poll_, now) != now || pairs > 0 || active_;
  active_ = due && failure.empty() && device.poll(handle);
  return layer_->progress(now) || active_;
}

bool Shim::arm() {
  if (!layer_->arm()) return false;
  armed_ = failure.empty();
  return !armed_ || (device.arm(handle) && failure.empty());
}

void Shim::disarm() {
  active_ = true;
  if (std::exchange(armed_, false) && device.disarm) device.disarm(handle);
}

}  // namespace smc::reliable
