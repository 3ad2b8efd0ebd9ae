// A pair in its place in the engine: where its packets go, and who hears of its troubles.
#pragma once

#include "engine/p2p/transport.h"
#include "engine/reliable/acked_traffic.h"
#include "engine/reliable/shim.h"

namespace smc::reliable {

class Peer final : Pair::Owner {
 public:
  Peer(Layer& layer, const PairSettings& settings, std::vector<Route> routes)
      : layer(layer), pair(*this, settings, std::move(routes)), rank_(settings.peer) {
    Shim::of(pair.port()).pairs++;
  }

  bool receive(const Port& port, Bytes segment) {
    const bool enough = pair.receive(port, segment);
    if (pair.outgoing().acknowledged() > 0 && link()) acked_.update(*link_, pair.outgoing());
    return enough;
  }

  Layer& layer;
  Pair pair;
  bool working = false, ticking = false;  // in those lists of the layer

 private:
  int32_t peer() const { return layer.first_peer + rank_; }
  Milliseconds now() override { return Layer::now(); }

  bool deliver(Bytes packet) override {
    return layer.transport.deliver(peer(), packet.data(), packet.size());
  }

  void damaged(const Port& port) override {
    layer.transport.agent().tell(control::Damaged{layer.transport.job_rank(peer()), port.name});
  }

  void recovered(const Port& from, const Port& to, uint32_t epoch,
                 const std::string& cause) override {
    Shim::of(from).pairs--;
    Shim::of(to).pairs++;
    if (layer.transport.has_left(peer()) || layer.transport.is_severed(peer())) return;
    control::Traffic carried{layer.transport.job_rank(peer()), from.name, 0, {}};
    if (link_) acked_.describe(*link_, carried);
    layer.transport.agent().tell(control::Recovered{carried, to.name, epoch, cause});
  }

  void lost(const Port& port, const std::string& reason) override {
    Shim::of(port).report_failure(rank_, reason);
  }

  const Link* link() {
    if (link_) return link_;
    const auto& links = layer.transport.links();
    const auto found = std::ranges::find(links, peer(), &Link::peer);
    return link_ = found == links.end() ? nullptr : *found;
  }

  const int32_t rank_;
  const Link* link_ = nullptr;
  AckedTraffic acked_;
};

}  // namespace smc::reliable
