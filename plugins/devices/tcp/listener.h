// The listener, and the connections that have yet to prove the job's secret. A stranger gets no
// answer, holds one of a bounded number of places, and is dropped without a trace.
#pragma once

#include <sys/epoll.h>

#include <list>

#include "frame.h"
#include "sockets.h"

namespace tcp {

class Listener {
 public:
  Listener(const smc_host& host, Endpoint& endpoint, const SocketOptions& options)
      : host_(host),
        socket_(listen_on(endpoint, std::atoi(host.setting(&host, "last_port")), options)) {
    watch(socket_, nullptr);
  }

  // Readable when `admit` has something to do.
  int descriptor() const { return events_.get(); }

  // Calls on_accept(peer, socket) for each connection whose handshake is now whole and right.
  template <class OnAccept>
  void admit(OnAccept on_accept) {
    epoll_event event;
    for (int turn = 0; turn < kEventsPerTurn && epoll_wait(events_.get(), &event, 1, 0) == 1;
         turn++) {
      Incoming* connection = event.data.ptr ? static_cast<Incoming*>(event.data.ptr) : accept_one();
      if (!connection) continue;
      const ssize_t more = recv(connection->socket.get(),
                                reinterpret_cast<char*>(&connection->handshake) + connection->bytes,
                                sizeof(Handshake) - connection->bytes, 0);
      if (more < 0 && (errno == EAGAIN || errno == EINTR)) continue;
      if (more > 0 && (connection->bytes += more) < sizeof(Handshake)) continue;
      epoll_ctl(events_.get(), EPOLL_CTL_DEL, connection->socket.get(), nullptr);
      if (more > 0 && proves_secret(connection->handshake))
        on_accept(connection->handshake.from, std::move(connection->socket));
      incoming_.remove_if([&](const Incoming& it) { return &it == connection; });
    }
  }

 private:
  // A rank sends its handshake as it connects, so the oldest of this many silent connections is no
  // rank.
  static constexpr size_t kMostIncoming = 256;
  static constexpr int kEventsPerTurn = 64;

  struct Incoming {
    smc::Descriptor socket;
    Handshake handshake{};
    size_t bytes = 0;
  };

  void watch(const smc::Descriptor& socket, Incoming* connection) {
    epoll_event event{EPOLLIN, {connection}};
    smc::checked(epoll_ctl(events_.get(), EPOLL_CTL_ADD, socket.get(), &event),
                 "cannot watch a socket");
  }

  Incoming* accept_one() {
    smc::Descriptor socket(accept4(socket_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    const bool no_descriptors = !socket && (errno == EMFILE || errno == ENFILE);
    if (no_descriptors && incoming_.empty())
      smc::checked(-1, "cannot accept a connection (see ulimit -n)");
    if (no_descriptors || incoming_.size() == kMostIncoming) {
      epoll_ctl(events_.get(), EPOLL_CTL_DEL, incoming_.front().socket.get(), nullptr);
      incoming_.pop_front();
    }
    if (!socket) return nullptr;
    Incoming& connection = incoming_.emplace_back(Incoming{std::move(socket)});
    watch(connection.socket, &connection);
    return &connection;
  }

  // In constant time, so that timing tells a stranger nothing.
  bool proves_secret(const Handshake& handshake) const {
    unsigned difference = 0;
    for (size_t i = 0; i < SMC_SECRET_BYTES; i++)
      difference |= handshake.secret[i] ^ host_.secret[i];
    return difference == 0 && handshake.to == host_.rank && handshake.from >= 0 &&
           handshake.from < host_.ranks && handshake.from != host_.rank &&
           handshake.check == ~handshake.from;
  }

  const smc_host& host_;
  smc::Descriptor socket_;
  smc::Descriptor events_{smc::checked(epoll_create1(EPOLL_CLOEXEC), "cannot make an epoll")};
  std::list<Incoming> incoming_;
};

}  // namespace tcp
