// The sci device: packets through rings in mapped segments, and interrupts to end a sleep.
#include <cstring>
#include <vector>

#include "link.h"

using namespace sci;

namespace {

// A poll looks into this many of the inboxes that are not yet in use, in turn.
constexpr size_t kUnusedInboxesPerPoll = 4;

}  // namespace

struct smc_adapter {
  explicit smc_adapter(const smc_host& host) : exports(host), by_peer(host.ranks) {
    for (int32_t peer = 0; peer < host.ranks; peer++) {
      if (peer != host.rank) unconnected.push_back(peer);
    }
  }

  smc_link* connect(int32_t peer, const Address& address) {
    if (by_peer.at(peer)) return by_peer[peer];
    std::erase(unconnected, peer);
    links.push_back(std::make_unique<smc_link>(exports, peer, address));
    return by_peer[peer] = links.back().get();
  }

  bool is_calling(int32_t peer) const {
    return load(exports.inbox(peer).caller.job_mark) == exports.address().job_mark;
  }

  // Connects back to a caller, which needs to hear of the room in its ring.
  bool answer_a_caller(size_t most_inboxes) {
    for (size_t looks = std::min(most_inboxes, unconnected.size()); looks > 0; looks--) {
      if (++turn >= unconnected.size()) turn = 0;
      const int32_t peer = unconnected[turn];
      if (!is_calling(peer)) continue;
      try {
        connect(peer, Address(exports.inbox(peer).caller));
      } catch (const std::exception& error) {
        exports.host.link_failed(&exports.host, peer, error.what());
      }
      return true;
    }
    return false;
  }

  bool poll() {
    bool worked = false;
    const size_t inboxes = std::exchange(slept, false) ? unconnected.size() : kUnusedInboxesPerPoll;
    while (answer_a_caller(inboxes)) worked = true;
    // By index, because a delivery may connect to another peer.
    for (size_t i = 0; i < links.size(); i++) worked |= links[i]->poll();
    exports.host.holding(&exports.host, std::ranges::any_of(links, &smc_link::outage));
    return worked;
  }

  bool arm() {
    slept = true;
    exports.wakeup.clear();
    constexpr auto kNever = std::chrono::nanoseconds::max();
    auto pause = kNever;
    for (const auto& link : links) {
      if (!link->arm()) return false;
      if (link->outage()) pause = std::min(pause, link->outage()->pause());
    }
    if (pause != kNever) exports.wakeup.signal_in(pause);
    return std::ranges::none_of(unconnected, [&](int32_t peer) { return is_calling(peer); });
  }

  Exports exports;
  std::vector<std::unique_ptr<smc_link>> links;
  std::vector<smc_link*> by_peer;
  std::vector<int32_t> unconnected;
  size_t turn = 0;     // in `unconnected`
  bool slept = false;  // since the last poll, so any of them may be what woke the rank
};

namespace {

smc_adapter* open_adapter(const smc_host* host, smc_address* address, int* descriptor,
                          smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    auto* adapter = new smc_adapter(*host);
    address->size = sizeof(Address);
    std::memcpy(address->bytes, &adapter->exports.address(), sizeof(Address));
    *descriptor = adapter->exports.wakeup.descriptor();
    host->holding(host, false);
    return adapter;
  });
}

smc_link* connect_link(smc_adapter* adapter, int32_t peer, const smc_address* address,
                       unsigned* abilities, smc_reason* reason) {
  return smc::or_refuse(reason, [&] {
    Address theirs;
    if (address->size != sizeof theirs) throw std::runtime_error("its address is not a segment's");
    std::memcpy(&theirs, address->bytes, sizeof theirs);
    *abilities = 0;
    return adapter->connect(peer, theirs);
  });
}

}  // namespace

const smc_device* smc_device_v1() {
  static const smc_device device = {
      .size = sizeof device,
      .open = open_adapter,
      .close = [](smc_adapter* adapter) { delete adapter; },
      .connect = connect_link,
      .reserve = [](smc_link* link, size_t bytes) { return link->reserve(bytes); },
      .commit = [](smc_link* link, unsigned flags) { link->commit(flags); },
      .flush = [](smc_link* link) { link->push(); },
      .poll = [](smc_adapter* adapter) -> int { return adapter->poll(); },
      .arm = [](smc_adapter* adapter) -> int { return adapter->arm(); },
      .disarm = nullptr,
      .expose = nullptr,
      .conceal = nullptr,
      .write = nullptr,
      .read = nullptr,
      .disconnect = nullptr,
  };
  return &device;
}
