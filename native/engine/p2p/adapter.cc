#include "engine/p2p/adapter.h"

#include "engine/p2p/module.h"
#include "engine/p2p/transport.h"
#include "engine/reliable/shim.h"

namespace smc {

Adapter::Adapter(Transport& transport, const control::Plan& job, const control::AdapterPlan& plan,
                 reliable::LazyLayer& layer, int32_t first_peer)
    : smc_host{},
      transport(transport),
      first_peer(first_peer),
      name(plan.name),
      credit(plan.credit),
      max_payload(plan.max_packet - sizeof(Header)),
      device(load_device(plan.module)),
      settings_(plan.settings) {
  for (const control::ProtocolRow& row : plan.protocols)
    protocols.emplace_back(row, protocols.size());
  for (Protocol& protocol : protocols) protocol.open(max_payload);
  if (plan.fallback >= 0) fallback = &protocols.at(plan.fallback);

  serve_as_host(job, plan);
  // Until the device says otherwise.
  holds_packets_ = true;
  if (plan.window > 0) {
    if (!layer.made)
      layer.made = std::make_shared<reliable::Layer>(transport, job, layer.routes, first_peer);
    const size_t place = &plan - job.adapters.data();
    auto* shim = new reliable::Shim(layer.made, place, plan, device, *this, address);
    device = reliable::Shim::operations;
    handle = shim->as_adapter();
    descriptor = shim->descriptor();
  } else {
    smc_reason reason{"it gave no reason"};
    handle = device.open(this, &address, &descriptor, &reason);
    if (!handle) throw std::runtime_error(reason.text);
    if (plan.multicast && device.multicast)
      std::memcpy(&multicast, device.multicast, std::min(device.multicast->size, sizeof multicast));
  }
  transport.count_work(holds_packets_);
}

control::Opening Adapter::try_opening(std::unique_ptr<Adapter>& kept,
                                      const std::function<std::unique_ptr<Adapter>()>& open) try {
  kept = open();
  return {{kept->address.bytes, kept->address.bytes + kept->address.size}, ""};
} catch (const std::exception& error) {
  return {"", error.what()};
}

Adapter::~Adapter() {
  device.close(handle);
  set_holding(false);
}

void Adapter::set_holding(bool holds) const {
  const bool held = std::exchange(holds_packets_, holds);
  if (handle) transport.count_work(holds - held);
}

void Adapter::serve_as_host(const control::Plan& job, const control::AdapterPlan& plan) {
  size = sizeof(smc_host);
  rank = job.rank;
  ranks = job.size;
  local_rank = job.local_rank;
  local_ranks = job.local_size;
  max_packet = plan.max_packet;
  link_buffer = plan.link_buffer;
  link_timeout_milliseconds = plan.link_timeout_milliseconds;
  job.secret.copy(reinterpret_cast<char*>(secret), sizeof secret);

  setting = [](const smc_host* host, const char* wanted) -> const char* {
    for (const control::Setting& it : of(host).settings_) {
      if (it.name == wanted) return it.value.c_str();
    }
    return nullptr;
  };
  deliver = [](const smc_host* host, int32_t peer, const void* packet,
               size_t bytes) noexcept -> int {
    const Adapter& it = of(host);
    if (uint32_t(peer) >= uint32_t(it.ranks)) it.transport.not_a_peer(peer);
    return it.transport.deliver(it.first_peer + peer, static_cast<const std::byte*>(packet), bytes);
  };
  transferred = [](const smc_host* host, void* token) {
    of(host).transport.transferred(*static_cast<Transmission*>(token));
  };
  link_failed = [](const smc_host* host, int32_t peer, const char* reason) {
    of(host).transport.link_failed(of(host), peer < 0 ? peer : of(host).first_peer + peer, reason);
  };
  holding = [](const smc_host* host, int holds) { of(host).set_holding(holds != 0); };
  wake = [](const smc_host* host, int32_t peer) { of(host).transport.wake(peer); };
  note = [](const smc_host* host, const char* text) {
    of(host).transport.agent().tell(control::Note{of(host).name + ": " + text});
  };
}

}  // namespace smc
