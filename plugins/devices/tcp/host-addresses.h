// Finds, among a host's addresses, one that leads to that host from here.
//
// An address may lead nowhere, or to some other machine: every host's docker0 has the same one. So
// each agent keeps an identity server (identity-server.ts) that tells any caller its host's random
// name for this job, and answers while the ranks compute. The job's secret goes only to an address
// that gave that name.
#pragma once

#include <ifaddrs.h>
#include <net/if.h>
#include <poll.h>

#include <algorithm>
#include <map>
#include <sstream>
#include <vector>

#include "sockets.h"

namespace tcp {

class HostAddresses {
 public:
  // "PORT NAME ADDRESS...": the identity server's port, what it says, and the addresses, best
  // first.
  explicit HostAddresses(const std::string& text) {
    std::istringstream words(text);
    std::string port;
    words >> port >> name_;
    for (std::string address; words >> address;)
      attempts_.push_back({address, Endpoint::parse(address.c_str(), port.c_str())});
    prefer_own_subnets();
  }

  // Each address gets a head start on the next, and the first right answer wins.
  std::string find_reachable(const SocketOptions& options) {
    size_t begun = 0;
    // Time is counted in waits, so that a suspended job loses none.
    for (int waited = 0, head_start = 0; waited < options.connect_milliseconds;) {
      const Attempt* newest = begun > 0 ? &attempts_[begun - 1] : nullptr;
      const bool had_its_turn =
          !newest || !newest->socket || head_start >= (newest->connected ? kToAnswer : kToConnect);
      if (had_its_turn && begun < attempts_.size()) {
        begin(attempts_[begun++], options);
        head_start = 0;
        continue;
      }
      std::vector<pollfd> sockets;
      for (const Attempt& attempt : attempts_)
        sockets.push_back({attempt.socket.get(), short(attempt.connected ? POLLIN : POLLOUT), 0});
      if (std::ranges::all_of(sockets, [](const pollfd& it) { return it.fd < 0; })) break;
      if (poll(sockets.data(), sockets.size(), kToConnect) == 0) {
        waited += kToConnect;
        head_start += kToConnect;
      }
      for (size_t i = 0; i < attempts_.size(); i++)
        if (sockets[i].revents && advance(attempts_[i])) return attempts_[i].address;
    }
    throw std::runtime_error(failures());
  }

 private:
  // Head starts, in milliseconds. A kernel connects at once, but an agent may be busy.
  static constexpr int kToConnect = 100, kToAnswer = 2000;

  struct Attempt {
    std::string address;
    Endpoint server;
    smc::Descriptor socket{};
    bool connected = false;
    std::string heard{};
    std::string failure = "no answer";

    void fail(const char* reason) {
      failure = reason;
      socket = {};
    }
  };

  void prefer_own_subnets() {
    ifaddrs* all;
    if (getifaddrs(&all) != 0) return;
    std::ranges::stable_partition(attempts_, [&](const Attempt& attempt) {
      for (const ifaddrs* it = all; it; it = it->ifa_next)
        if (!(it->ifa_flags & IFF_LOOPBACK) && holds(*it, attempt.server)) return true;
      return false;
    });
    freeifaddrs(all);
  }

  static bool holds(const ifaddrs& subnet, const Endpoint& endpoint) {
    const int family = endpoint.address.ss_family;
    if (!subnet.ifa_addr || !subnet.ifa_netmask || subnet.ifa_addr->sa_family != family)
      return false;
    const size_t start =
        family == AF_INET ? offsetof(sockaddr_in, sin_addr) : offsetof(sockaddr_in6, sin6_addr);
    const size_t bytes = family == AF_INET ? sizeof(in_addr) : sizeof(in6_addr);
    for (size_t i = start; i < start + bytes; i++) {
      const auto byte = [i](const void* of) { return static_cast<const unsigned char*>(of)[i]; };
      if ((byte(subnet.ifa_addr) ^ byte(&endpoint.address)) & byte(subnet.ifa_netmask))
        return false;
    }
    return true;
  }

  static void begin(Attempt& attempt, const SocketOptions& options) {
    try {
      attempt.socket = options.open(attempt.server.address.ss_family);
    } catch (const std::exception& error) {
      return attempt.fail(error.what());
    }
    if (connect(attempt.socket.get(), attempt.server.get(), attempt.server.length) != 0 &&
        errno != EINPROGRESS) {
      attempt.fail(std::strerror(errno));
    }
  }

  // True once the whole name has been heard.
  bool advance(Attempt& attempt) const {
    char more[64];
    const ssize_t bytes = recv(attempt.socket.get(), more, sizeof more, 0);
    attempt.connected = true;
    if (bytes > 0) attempt.heard.append(more, bytes);
    if (bytes < 0 && errno != EAGAIN && errno != EINTR) attempt.fail(std::strerror(errno));
    if (bytes == 0 || !name_.starts_with(attempt.heard)) attempt.fail("another host answered");
    return attempt.heard == name_;
  }

  std::string failures() const {
    std::string list;
    for (const Attempt& attempt : attempts_) {
      const bool loopback = attempt.address == "127.0.0.1" && attempts_.size() > 1;
      if (!loopback) list += (list.empty() ? "" : "; ") + attempt.address + ": " + attempt.failure;
    }
    return "no address of its host leads there (" + list +
           "). Check routes and firewalls; smc doctor tries every pair";
  }

  std::string name_;
  std::vector<Attempt> attempts_;
};

// A host's addresses are tried once, however many ranks its host has.
inline const std::string& reachable_address(const std::string& addresses,
                                            const SocketOptions& options) {
  static std::map<std::string, std::string> found;
  const auto known = found.find(addresses);
  if (known != found.end()) return known->second;
  return found[addresses] = HostAddresses(addresses).find_reachable(options);
}

}  // namespace tcp
