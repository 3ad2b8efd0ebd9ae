// The det device: Direct Ethernet Transport. Packets travel in raw frames, past the TCP/IP stack.
#include "adapter.h"

namespace {

static_assert(sizeof(det::Address) <= SMC_ADDRESS_BYTES);

smc_adapter* open_adapter(const smc_host* host, smc_address* address, int* descriptor,
                          smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    // Some refusals depend on the job's hosts, which the TypeScript half learns after its probe.
    if (const char* refusal = host->setting(host, "refusal")) throw std::runtime_error(refusal);
    auto* adapter = new smc_adapter(*host);
    address->size = sizeof(det::Address);
    std::memcpy(address->bytes, &adapter->address(), address->size);
    *descriptor = adapter->descriptor();
    host->holding(host, false);  // its own thread sends what the rank leaves behind
    return adapter;
  });
}

smc_link* connect_link(smc_adapter* adapter, int32_t peer, const smc_address* address,
                       unsigned* abilities, smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    det::Address other;
    std::memcpy(&other, address->bytes, sizeof other);
    if (address->size != sizeof other || other.interfaces > det::kMostPaths ||
        other.mtu < det::kLeastMtu) {
      throw std::runtime_error("the peer's address is not one of det's");
    }
    *abilities = 0;
    return adapter->connect(peer, other);
  });
}

}  // namespace

const smc_device* smc_device_v1() {
  static const smc_device device = {
      .size = sizeof device,
      .open = open_adapter,
      .close = [](smc_adapter* adapter) { delete adapter; },
      .connect = connect_link,
      .reserve = [](smc_link* link, size_t bytes) { return link->adapter.reserve(*link, bytes); },
      .commit = [](smc_link* link,
                   unsigned flags) { link->adapter.commit(*link, flags & SMC_MORE); },
      .flush = [](smc_link* link) { link->adapter.flush(*link); },
      .poll = [](smc_adapter* adapter) -> int { return adapter->poll(); },
      .arm = [](smc_adapter* adapter) -> int { return adapter->arm(); },
      .disarm = [](smc_adapter* adapter) { adapter->disarm(); },
      .expose = nullptr,
      .conceal = nullptr,
      .write = nullptr,
      .read = nullptr,
      .disconnect = nullptr,
  };
  return &device;
}
