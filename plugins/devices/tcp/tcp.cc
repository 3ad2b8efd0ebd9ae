// The tcp device: packets in a stream, and writes that the receiver reads straight into place.
// Its address is text: a port, and in a job of several hosts, the addresses of the rank's host.
#include "adapter.h"
#include "host-addresses.h"

namespace {

// Past this, waiting for more packets saves less than the peer loses by not having these.
constexpr size_t kBatchBytes = 16 << 10;

smc_adapter* open_adapter(const smc_host* host, smc_address* address, int* descriptor,
                          smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    tcp::Endpoint endpoint =
        tcp::Endpoint::parse(host->setting(host, "listen"), host->setting(host, "first_port"));
    auto* adapter = new smc_adapter(*host, endpoint);
    const std::string text =
        std::to_string(ntohs(endpoint.port())) + " " + host->setting(host, "addresses");
    address->size = text.copy(reinterpret_cast<char*>(address->bytes), sizeof address->bytes);
    *descriptor = adapter->descriptor();
    return adapter;
  });
}

smc_link* connect_link(smc_adapter* adapter, int32_t peer, const smc_address* address,
                       unsigned* abilities, smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    *abilities = SMC_CAN_WRITE;
    return adapter->connect(peer, [&] {
      const std::string text(address->bytes, address->bytes + address->size);
      const size_t space = text.find(' ');
      const std::string port = text.substr(0, space), addresses = text.substr(space + 1);
      const std::string host =
          addresses.empty() ? "127.0.0.1" : tcp::reachable_address(addresses, adapter->options());
      return tcp::Endpoint::parse(host.c_str(), port.c_str());
    });
  });
}

void flush_link(smc_link* link) { link->adapter.flush(*link->sending); }

void* reserve_packet(smc_link* link, size_t bytes) {
  if (link->failed) return nullptr;
  tcp::Connection& connection = *link->sending;
  if (connection.outbox.waiting_bytes() < kBatchBytes) {
    if (void* room = connection.outbox.reserve_packet(bytes)) return room;
  }
  link->adapter.flush(connection, true);
  return connection.outbox.reserve_packet(bytes);
}

void commit_packet(smc_link* link, unsigned flags) {
  if (!(flags & SMC_MORE)) flush_link(link);
}

smc_region* expose_memory(smc_adapter* adapter, void* start, uint64_t bytes, smc_key* key) {
  smc_region* region = adapter->expose(start, bytes);
  key->words[0] = region->number;
  return region;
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
      .arm = [](smc_adapter* adapter) { return adapter->arm(), 1; },
      .disarm = [](smc_adapter* adapter) { adapter->disarm(); },
      .expose = expose_memory,
      .conceal = [](smc_adapter* adapter, smc_region* region) { adapter->conceal(*region); },
      .write = [](smc_link* link,
                  const smc_transfer* it) { return link->adapter.write(*link, *it); },
      .read = nullptr,
      .disconnect = [](smc_link* link) { link->adapter.disconnect(*link); },
  };
  return &device;
}
