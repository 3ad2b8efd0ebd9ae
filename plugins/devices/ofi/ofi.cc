// The ofi device: libfabric's reliable datagram endpoints. Packets travel in messages between
// buffers of the adapter's, and transfers are RMA reads and writes.
#include <optional>

#include "../vendor/registration_cache.h"
#include "watcher.h"

using namespace ofi;

namespace {

// Past this, waiting for more packets saves less than the peer loses by not having these.
constexpr size_t kBatchBytes = 16 << 10;

Info chosen_endpoint(const Library& library, const smc_host& host) {
  const auto text = [&](const char* name) { return host.setting(&host, name); };
  expect_peers(host.ranks);
  // Over tcp, rxm receives straight into our buffers, so the thousands of its own can be small.
  if (*text("rxm_eager_limit")) {
    setenv("FI_OFI_RXM_EAGER_LIMIT", text("rxm_eager_limit"), 0);
    setenv("FI_OFI_RXM_BUFFER_SIZE", "1024", 0);
  }
  const Query query{text("provider"), text("domain"), text("source")};
  Info info = library.endpoints(query, vendor::number(host, "rma"));
  if (!info) throw std::runtime_error(query.provider + " has no endpoint on " + query.domain);
  return info;
}

}  // namespace

struct smc_adapter {
  using Lock = std::lock_guard<std::recursive_mutex>;

  explicit smc_adapter(const smc_host& host)
      : host(host),
        library(host.setting(&host, "library")),
        endpoint(library, chosen_endpoint(library, host)),
        queues(host, *this, endpoint),
        registrations(host),
        buffers_per_link(std::max<size_t>(host.link_buffer / host.max_packet, 2)),
        watcher(std::in_place, mutex, endpoint, queues) {}

  ~smc_adapter() {
    watcher.reset();
    endpoint.close();
  }

  // An address is the provider's name, a zero, and the endpoint's name.
  void describe(smc_address& address) const {
    const size_t at =
        std::snprintf(reinterpret_cast<char*>(address.bytes), 64, "%.62s", provider()) + 1;
    address.size = at + endpoint.own_name(address.bytes + at, sizeof address.bytes - at);
  }

  smc_link* connect(int32_t peer, const smc_address& address) {
    const std::string theirs(address.bytes,
                             std::find(address.bytes, address.bytes + address.size, 0));
    if (theirs != provider())
      throw std::runtime_error("its provider is " + theirs + ", and this rank's is " + provider());
    const Lock lock(mutex);
    smc_link& link = queues.link_with(peer);
    link.address = endpoint.insert(address.bytes + theirs.size() + 1);
    return &link;
  }

  void* reserve(smc_link& link, size_t bytes) try {
    const Lock lock(mutex);
    const size_t room = std::min(queues.messages.buffer_bytes, kBatchBytes);
    if (link.filling && link.filling->bytes + footprint(bytes) > room) flush(link);
    if (link.failed) return nullptr;
    if (!link.filling) {
      if ((link.refused = link.buffers == buffers_per_link)) return nullptr;
      link.filling = &queues.messages.take(Operation::kSend, &link);
      link.filling->bytes = sizeof(Header);
      link.buffers++;
    }
    std::byte* const record = link.filling->buffer.get() + link.filling->bytes;
    link.filling->bytes += footprint(bytes);
    // The padding must not carry an older message to this peer.
    std::memset(record + footprint(bytes) - SMC_PACKET_ALIGNMENT, 0, SMC_PACKET_ALIGNMENT);
    new (record) Record{bytes};
    return record + sizeof(Record);
  } catch (const std::exception& error) {
    host.link_failed(&host, link.peer, error.what());
    return nullptr;
  }

  void flush(smc_link& link) {
    const Lock lock(mutex);
    if (link.filling) queues.send(*std::exchange(link.filling, nullptr));
    tell_of_holding();
  }

  smc_result transfer(Operation::Kind kind, smc_link& link, const smc_transfer& wanted) {
    if (wanted.bytes == 0) return SMC_DONE;
    const Lock lock(mutex);
    if (link.failed) return SMC_BUSY;
    Operation& operation = queues.transfers.take(kind, &link);
    operation.rest = wanted;
    queues.start(operation);
    return SMC_STARTED;
  }

  bool poll() try {
    const Lock lock(mutex);
    const bool worked = queues.advance() || queues.has_news();
    queues.room_came = false;
    for (bool enough = false; !enough && !queues.arrived.empty();) {
      Operation& message = *queues.arrived.front();
      queues.arrived.pop_front();
      enough = deliver(message);
      queues.receive_again(message);
    }
    for (void* token : std::exchange(queues.transferred, {})) host.transferred(&host, token);
    for (const auto& [peer, reason] : std::exchange(queues.failures, {}))
      host.link_failed(&host, peer, reason.c_str());
    tell_of_holding();
    return worked;
  } catch (const std::runtime_error& error) {
    host.link_failed(&host, -1, error.what());
    return true;
  }

  // True if the engine has what it waited for.
  bool deliver(const Operation& message) {
    bool enough = false;
    for (size_t at = sizeof(Header); at < message.bytes && !message.link->failed;) {
      const auto* record = reinterpret_cast<const Record*>(&message.buffer[at]);
      const size_t left = message.bytes - at;
      if (left < sizeof *record || record->bytes > host.max_packet ||
          footprint(record->bytes) > left) {
        queues.fail(*message.link, "a malformed message came");
      } else {
        at += footprint(record->bytes);
        enough |= host.deliver(&host, message.link->peer, record + 1, record->bytes) != 0;
      }
    }
    return enough;
  }

  bool arm() {
    const Lock lock(mutex);
    queues.advance();
    if (queues.has_news()) return false;
    watcher->arm();
    return true;
  }

  void disarm() {
    const Lock lock(mutex);
    watcher->disarm();
  }

  smc_region* expose(void* start, uint64_t bytes, smc_key& key) {
    const Lock lock(mutex);
    auto registration =
        registrations.find_or_make(start, bytes, [&](void* at, size_t length, bool writable) {
          return endpoint.enroll(
              at, length, FI_WRITE | FI_REMOTE_READ | (writable ? FI_READ | FI_REMOTE_WRITE : 0));
        });
    if (!registration) return nullptr;
    key.words[0] = reinterpret_cast<uintptr_t>(start) - registration->origin;
    key.words[1] = registration->key;
    return new smc_region{std::move(registration)};
  }

  void conceal(smc_region* region) {
    const Lock lock(mutex);
    delete region;
  }

  const char* provider() const { return endpoint.info->fabric_attr->prov_name; }

  void tell_of_holding() {
    const bool holds = queues.has_unfinished();
    if (std::exchange(holding, holds) != holds) host.holding(&host, holds);
  }

  const smc_host& host;
  const Library library;
  Endpoint endpoint;
  Queues queues;
  vendor::RegistrationCache<Registration> registrations;
  const size_t buffers_per_link;
  bool holding = false;
  // Recursive, because the engine sends from inside a delivery.
  std::recursive_mutex mutex;
  std::optional<Watcher> watcher;
};

namespace {

smc_adapter* open_adapter(const smc_host* host, smc_address* address, int* descriptor,
                          smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    const smc::SignalsBlocked blocked;
    auto adapter = std::make_unique<smc_adapter>(*host);
    adapter->describe(*address);
    *descriptor = adapter->watcher->descriptor();
    host->holding(host, false);
    return adapter.release();
  });
}

smc_link* connect_link(smc_adapter* adapter, int32_t peer, const smc_address* address,
                       unsigned* abilities, smc_reason* reason) {
  *abilities = adapter->endpoint.has_rma() ? SMC_CAN_READ | SMC_CAN_WRITE : 0;
  return smc::or_refuse(reason, [&] { return adapter->connect(peer, *address); });
}

void flush_link(smc_link* link) { link->adapter.flush(*link); }

template <Operation::Kind kKind>
smc_result transfer(smc_link* link, const smc_transfer* wanted) {
  return link->adapter.transfer(kKind, *link, *wanted);
}

}  // namespace

const smc_device* smc_device_v1() {
  static const smc_device device = {
      .size = sizeof device,
      .open = open_adapter,
      .close = [](smc_adapter* adapter) { delete adapter; },
      .connect = connect_link,
      .reserve = [](smc_link* link, size_t bytes) { return link->adapter.reserve(*link, bytes); },
      .commit =
          [](smc_link* link, unsigned flags) {
            if (!(flags & SMC_MORE)) flush_link(link);
          },
      .flush = flush_link,
      .poll = [](smc_adapter* adapter) -> int { return adapter->poll(); },
      .arm = [](smc_adapter* adapter) -> int { return adapter->arm(); },
      .disarm = [](smc_adapter* adapter) { adapter->disarm(); },
      .expose = [](smc_adapter* adapter, void* start, uint64_t bytes,
                   smc_key* key) { return adapter->expose(start, bytes, *key); },
      .conceal = [](smc_adapter* adapter, smc_region* region) { adapter->conceal(region); },
      .write = transfer<Operation::kWrite>,
      .read = transfer<Operation::kRead>,
      .disconnect = nullptr,
  };
  return &device;
}
