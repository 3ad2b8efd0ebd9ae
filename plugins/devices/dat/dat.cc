// The dat device: uDAPL 2.0. Packets are sends between registered slots, and transfers are RDMA
// writes.
#include <cstring>

#include "adapter.h"

namespace {

smc_adapter* open_adapter(const smc_host* host, smc_address* address, int* descriptor,
                          smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    const smc::SignalsBlocked blocked;
    auto* adapter = new smc_adapter(*host);
    address->size = sizeof(dat::Address);
    std::memcpy(address->bytes, &adapter->address(), address->size);
    *descriptor = adapter->descriptor();
    host->holding(host, false);
    return adapter;
  });
}

smc_link* connect_link(smc_adapter* adapter, int32_t peer, const smc_address* address,
                       unsigned* abilities, smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    dat::Address theirs;
    std::memcpy(&theirs, address->bytes, sizeof theirs);
    *abilities = SMC_CAN_WRITE;
    return adapter->connect(peer, theirs);
  });
}

// There is no room until the link is open, so no committed packet ever waits for a later poll.
void* reserve_packet(smc_link* link, size_t bytes) {
  void* room = nullptr;
  link->adapter.with_channel(*link, [&](dat::Channel& channel) { room = channel.reserve(bytes); });
  return room;
}

void commit_packet(smc_link* link, unsigned flags) {
  link->adapter.with_channel(*link, [&](dat::Channel& channel) {
    channel.commit();
    if (!(flags & SMC_MORE)) channel.flush();
  });
}

void flush_link(smc_link* link) {
  link->adapter.with_channel(*link, [](dat::Channel& channel) { channel.flush(); });
}

smc_result write_memory(smc_link* link, const smc_transfer* transfer) {
  if (transfer->bytes == 0) return SMC_DONE;
  bool started = false;
  link->adapter.with_channel(*link,
                             [&](dat::Channel& channel) { started = channel.write(*transfer); });
  return started ? SMC_STARTED : SMC_BUSY;
}

}  // namespace

const smc_device* smc_device_v1() {
  static const smc_device device = {
      .size = sizeof device,
      .open = open_adapter,
      .close = [](smc_adapter* adapter) { delete adapter; },
      .connect = connect_link,
      .reserve = reserve_packet,
      .commit = commit_packet,
      .flush = flush_link,
      .poll = [](smc_adapter* adapter) -> int { return adapter->poll(); },
      .arm = [](smc_adapter* adapter) -> int { return adapter->arm(); },
      .disarm = [](smc_adapter* adapter) { adapter->disarm(); },
      .expose = [](smc_adapter* adapter, void* start, uint64_t bytes,
                   smc_key* key) { return adapter->expose(start, bytes, *key); },
      .conceal = [](smc_adapter* adapter, smc_region* region) { adapter->conceal(region); },
      .write = write_memory,
      .read = nullptr,
      .disconnect = nullptr,
  };
  return &device;
}
