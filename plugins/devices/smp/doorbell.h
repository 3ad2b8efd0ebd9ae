// How one rank wakes another: a datagram to a socket in the abstract namespace, which leaves no
// file behind. It carries nothing, so a stranger's datagram is only a needless wake-up.
#pragma once

#include <sys/socket.h>
#include <sys/un.h>

#include "smc/posix.h"

namespace smp {

class Doorbell {
 public:
  struct Name {
    sockaddr_un address;
    socklen_t length;
  };

  // Bound to nothing but its family, a socket gets a free name from the kernel.
  Doorbell() : socket_(open_socket()), name_{{AF_UNIX, {}}, sizeof(sockaddr_un)} {
    auto* address = reinterpret_cast<sockaddr*>(&name_.address);
    smc::checked(bind(socket_.get(), address, sizeof(sa_family_t)), "cannot bind a Unix socket");
    smc::checked(getsockname(socket_.get(), address, &name_.length), "cannot name a Unix socket");
  }

  int descriptor() const { return socket_.get(); }
  const Name& name() const { return name_; }

  // Datagrams that others have yet to read count against the sender, so a fresh socket gets through
  // where this one cannot. If that fails too, the peer's queue is full, and it is awake.
  void ring(const Name& peer) const {
    if (!send(socket_, peer) && errno == EAGAIN) {
      send(smc::Descriptor(socket(AF_UNIX, kType, 0)), peer);
    }
  }

  void silence() const {
    char nothing;
    while (recv(socket_.get(), &nothing, 1, 0) >= 0) continue;
  }

 private:
  static constexpr int kType = SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC;

  static smc::Descriptor open_socket() {
    return smc::Descriptor(smc::checked(socket(AF_UNIX, kType, 0), "cannot make a Unix socket"));
  }

  static bool send(const smc::Descriptor& from, const Name& to) {
    return sendto(from.get(), "", 1, MSG_NOSIGNAL, reinterpret_cast<const sockaddr*>(&to.address),
                  to.length) == 1;
  }

  smc::Descriptor socket_;
  Name name_;
};

}  // namespace smp
