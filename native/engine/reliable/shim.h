// The layer's face on one adapter. The transport calls it as that adapter's device, and the real
// device calls it as its host.
#pragma once

#include "engine/reliable/layer.h"

namespace smc::reliable {

class Shim : public Port, smc_host {
 public:
  // Takes a shim for its adapter, and has no open.
  static const smc_device operations;

  // Opens the real device. Throws with the reason if it refuses.
  Shim(std::shared_ptr<Layer>, size_t place, const control::AdapterPlan&, const smc_device& real,
       const smc_host& engine, smc_address&);
  Shim(const Shim&) = delete;
  ~Shim();

  static Shim& of(const Port& port) { return static_cast<Shim&>(const_cast<Port&>(port)); }
  smc_adapter* as_adapter() { return reinterpret_cast<smc_adapter*>(this); }
  int descriptor() const { return events_.get(); }

  void report_failure(int32_t peer, const std::string& reason) {
    engine_.link_failed(&engine_, peer, reason.c_str());
  }

  int pairs = 0;  // that it carries

 private:
  static Shim& of(smc_adapter* adapter) { return *reinterpret_cast<Shim*>(adapter); }
  static Shim& of(const smc_host* host) { return static_cast<Shim&>(const_cast<smc_host&>(*host)); }

  void serve_as_host();
  bool on_segment(int32_t peer, Bytes);
  void on_failure(int32_t peer, const std::string& reason);
  bool poll();
  bool arm();
  void disarm();

  const std::shared_ptr<Layer> layer_;
  const size_t place_;
  const smc_host& engine_;
  Descriptor events_;  // the device's descriptor, and the layer's timer
  int device_descriptor_ = -1;
  Milliseconds last_poll_ = 0;
  bool active_ = true, armed_ = false;
};

}  // namespace smc::reliable
