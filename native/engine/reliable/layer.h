// The reliability layer, for --failover and --tfdr. It stands between the transport and the
// devices: a device to the one, and a host to the others. A job without those options never
// makes it.
#pragma once

#include <functional>
#include <memory>

#include "engine/reliable/pair.h"
#include "generated/control.h"
#include "smc/posix.h"

namespace smc {
class Transport;
}

namespace smc::reliable {

class Shim;
class Peer;

// Every route to a rank, as the devices number ranks.
using RoutesTo = std::function<control::PairRoutes(int32_t rank)>;

// What the shims of a rank share: its pairs, and their timer.
class Layer {
 public:
  Layer(Transport&, const control::Plan&, RoutesTo, int32_t first_peer);
  ~Layer();

  static Milliseconds now();

  // Null for a rank that no adapter with a shim reaches.
  Peer* peer(int32_t rank);
  // Follows every call into a pair, which may have left it something to do.
  void track(Peer&);
  void adapter_failed(const Port&);

  // True if anything moved.
  bool progress(Milliseconds now);
  // Sets the timer for a sleep. False if there is work instead.
  bool arm();
  int timer() const { return timer_.get(); }

  Transport& transport;
  const int32_t first_peer;  // as for an Adapter
  std::vector<Shim*> shims;  // by place in the plan; null where there is none

 private:
  std::unique_ptr<Peer> meet(int32_t rank);
  void tick(Milliseconds now);
  bool work();

  const control::Plan& plan_;
  const RoutesTo routes_to_;
  std::vector<std::unique_ptr<Peer>> peers_;  // by rank
  std::vector<Peer*> working_, ticking_;
  Descriptor timer_;
  Milliseconds last_tick_ = 0, due_ = kNever;
  bool timer_set_ = false;
};

// The adapters of a world or a connection share one layer, which the first that needs it makes.
struct LazyLayer {
  RoutesTo routes;
  std::shared_ptr<Layer> made{};
};

}  // namespace smc::reliable
