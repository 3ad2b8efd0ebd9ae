// A device module, loaded and opened, with the protocol table that its plan gave it.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "engine/protocols/protocol.h"
#include "generated/control.h"
#include "smc/device.h"

namespace smc {

namespace reliable {
struct LazyLayer;
}

class Transport;

class Adapter : private smc_host {
 public:
  // Throws with the reason if the module doesn't load or the device refuses.
  Adapter(Transport&, const control::Plan&, const control::AdapterPlan&, reliable::LazyLayer&,
          int32_t first_peer);
  Adapter(const Adapter&) = delete;
  ~Adapter();

  // Keeps what `open` makes, and gives its address, or else the reason that it throws.
  static control::Opening try_opening(std::unique_ptr<Adapter>& kept,
                                      const std::function<std::unique_ptr<Adapter>()>& open);

  Transport& transport;
  const int32_t first_peer;  // the one that the device knows as rank 0
  const std::string name;
  const int64_t credit;  // bytes that one peer may send before they are received
  const uint64_t max_payload;
  std::vector<Protocol> protocols;     // the first that fits a message carries it
  const Protocol* fallback = nullptr;  // for a message whose receiver declines its protocol

  smc_device device{};
  smc_multicast multicast{};  // its size is zero unless collectives are to use it
  smc_adapter* handle = nullptr;
  smc_address address{};
  int descriptor = -1;

 private:
  static const Adapter& of(const smc_host* host) { return *static_cast<const Adapter*>(host); }
  void set_holding(bool) const;
  void serve_as_host(const control::Plan&, const control::AdapterPlan&);

  std::vector<control::Setting> settings_;
  mutable bool holds_packets_ = false;
};

}  // namespace smc
