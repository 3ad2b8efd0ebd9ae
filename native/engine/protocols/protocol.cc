#include "engine/protocols/protocol.h"

#include "engine/p2p/module.h"
#include "engine/protocols/built_in.h"

namespace smc {
namespace {

const smc_protocol& linked_in(Mechanism mechanism) {
  switch (mechanism) {
    case Mechanism::kInline: return protocols::inline_protocol();
    case Mechanism::kEager: return protocols::eager_protocol();
    case Mechanism::kTransporter: return protocols::transporter_protocol();
    default: return protocols::zerocopy_protocol();
  }
}

}  // namespace

Protocol::Protocol(const control::ProtocolRow& row, uint8_t index)
    : control::ProtocolRow(row),
      index(index),
      operations(module.empty() ? linked_in(mechanism) : load_protocol(module)) {}

void Protocol::open(uint64_t max_payload) {
  serve_protocol(host);
  host.row = this;
  host.fragment_bytes = fragment_bytes;
  host.depth = depth;
  host.max_payload = max_payload;
  host.setting = [](const smc_protocol_host* host, const char* wanted) -> const char* {
    const auto& settings = static_cast<const Host*>(host)->row->settings;
    const auto found = std::ranges::find(settings, wanted, &control::Setting::name);
    return found == settings.end() ? nullptr : found->value.c_str();
  };
  if (!operations.open) return;
  smc_reason reason{"it gave no reason"};
  void* opened = operations.open(&host, &reason);
  if (!opened) throw std::runtime_error("protocol " + name + ": " + reason.text);
  instance.reset(
      opened, operations.close ? operations.close : +[](void*) {});
}

}  // namespace smc
