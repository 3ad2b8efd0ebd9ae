// A network interface of this host.
#pragma once

#include <net/if.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>

#include "frame.h"
#include "smc/posix.h"
#include "wire.h"

namespace det {

struct Interface {
  std::string name;
  int index = 0;
  size_t mtu = 0;
  MacAddress mac{};
  bool running = false;
  int last_error = 0;  // of sending

  // Any socket will do for asking.
  Interface(int socket, const std::string& name) : name(name) {
    const auto ask = [&](unsigned long question) {
      ifreq request{};
      name.copy(request.ifr_name, sizeof request.ifr_name - 1);
      smc::checked(ioctl(socket, question, &request), ("cannot use " + name).c_str());
      return request;
    };
    index = ask(SIOCGIFINDEX).ifr_ifindex;
    mtu = ask(SIOCGIFMTU).ifr_mtu;
    running = ask(SIOCGIFFLAGS).ifr_flags & IFF_RUNNING;
    const sockaddr hardware = ask(SIOCGIFHWADDR).ifr_hwaddr;
    std::memcpy(mac.data(), hardware.sa_data, mac.size());

    if (hardware.sa_family != ARPHRD_ETHER && hardware.sa_family != ARPHRD_LOOPBACK) {
      throw std::runtime_error(name + " is not an Ethernet interface");
    }
    if (mtu < kLeastMtu) {
      throw std::runtime_error(name + " has an MTU below " + std::to_string(kLeastMtu));
    }
  }
};

}  // namespace det
