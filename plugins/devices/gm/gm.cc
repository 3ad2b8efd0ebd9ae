// The gm device: packets and directed sends through a Myrinet card.
#include <cstring>
#include <memory>

#include "adapter.h"

namespace {

smc_adapter* open_adapter(const smc_host* host, smc_address* address, int* descriptor,
                          smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    auto adapter = std::make_unique<smc_adapter>(*host);
    const gm::Address own = adapter->address();
    address->size = sizeof own;
    std::memcpy(address->bytes, &own, sizeof own);
    *descriptor = adapter->wait_thread().descriptor();
    host->holding(host, false);
    return adapter.release();
  });
}

// A port with a thread asleep in it cannot be closed. The driver frees it when the process ends.
void close_adapter(smc_adapter* adapter) {
  if (adapter->wait_thread().wake()) delete adapter;
}

smc_link* connect_link(smc_adapter* adapter, int32_t peer, const smc_address* address,
                       unsigned* abilities, smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    gm::Address theirs;
    if (address->size != sizeof theirs) throw std::runtime_error("its address is not a GM port's");
    std::memcpy(&theirs, address->bytes, sizeof theirs);
    *abilities = SMC_CAN_WRITE;
    return adapter->connect(peer, theirs);
  });
}

smc_region* expose_memory(smc_adapter* adapter, void* start, uint64_t bytes, smc_key* key) {
  key->words[0] = reinterpret_cast<uintptr_t>(start);
  return adapter->expose(start, bytes);
}

}  // namespace

const smc_device* smc_device_v1() {
  static const smc_device device = {
      .size = sizeof device,
      .open = open_adapter,
      .close = close_adapter,
      .connect = connect_link,
      .reserve = [](smc_link* link, size_t bytes) { return link->reserve(bytes); },
      .commit = [](smc_link* link, unsigned) { link->commit(); },
      .flush = nullptr,
      .poll = [](smc_adapter* adapter) -> int { return adapter->poll(); },
      .arm = [](smc_adapter* adapter) -> int { return adapter->arm(); },
      .disarm = nullptr,
      .expose = expose_memory,
      .conceal = [](smc_adapter* adapter, smc_region* region) { adapter->conceal(region); },
      .write = [](smc_link* link, const smc_transfer* it) { return link->write(*it); },
      .read = nullptr,
      .disconnect = nullptr,
  };
  return &device;
}
