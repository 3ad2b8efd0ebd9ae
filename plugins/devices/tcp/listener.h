// The listener, and the connections that have yet to prove the job's secret. A stranger gets no
// answer, holds one of a bounded number of places, and is dropped without a trace.
#pragma once

#include <sys/epoll.h>

#include <list>

#include "frame.h"
#include "sockets.h"

namespace tcp {

class Doorway {
 public:
  Doorway(const smc_host& host, Endpoint& endpoint, const SocketOptions& options)
      : host_(host),
        listener_(listen_on(endpoint, std::atoi(host.setting(&host, "last_port")), options)) {
    watch(listener_, nullptr);
  }

  // Readable when `admit` has something to do.
  int descriptor() const { return events_.get(); }

  // Calls welcome(peer, socket) for each caller whose greeting is now whole and right.
  template <class Welcome>
  void admit(Welcome welcome) {
    epoll_event event;
    for (int turn = 0; turn < kEventsPerTurn && epoll_wait(events_.get(), &event, 1, 0) == 1;
         turn++) {
      Caller* caller = event.data.ptr ? static_cast<Caller*>(event.data.ptr) : accept_one();
      if (!caller) continue;
      const ssize_t more =
          recv(caller->socket.get(), reinterpret_cast<char*>(&caller->greeting) + caller->bytes,
               sizeof(Greeting) - caller->bytes, 0);
      if (more < 0 && (errno == EAGAIN || errno == EINTR)) continue;
      if (more > 0 && (caller->bytes += more) < sizeof(Greeting)) continue;
      epoll_ctl(events_.get(), EPOLL_CTL_DEL, caller->socket.get(), nullptr);
      if (more > 0 && proves_secret(caller->greeting))
        welcome(caller->greeting.from, std::move(caller->socket));
      callers_.remove_if([&](const Caller& it) { return &it == caller; });
    }
  }

 private:
  // A rank greets as it connects, so the oldest of this many silent callers is no rank.
  static constexpr size_t kMostCallers = 256;
  static constexpr int kEventsPerTurn = 64;

  struct Caller {
    smc::Descriptor socket;
    Greeting greeting{};
    size_t bytes = 0;
  };

  void watch(const smc::Descriptor& socket, Caller* caller) {
    epoll_event event{EPOLLIN, {caller}};
    smc::checked(epoll_ctl(events_.get(), EPOLL_CTL_ADD, socket.get(), &event),
                 "cannot watch a socket");
  }

  Caller* accept_one() {
    smc::Descriptor socket(
        accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    const bool no_descriptors = !socket && (errno == EMFILE || errno == ENFILE);
    if (no_descriptors && callers_.empty())
      smc::checked(-1, "cannot accept a connection (see ulimit -n)");
    if (no_descriptors || callers_.size() == kMostCallers) {
      epoll_ctl(events_.get(), EPOLL_CTL_DEL, callers_.front().socket.get(), nullptr);
      callers_.pop_front();
    }
    if (!socket) return nullptr;
    Caller& caller = callers_.emplace_back(Caller{std::move(socket)});
    watch(caller.socket, &caller);
    return &caller;
  }

  // In constant time, so that timing tells a stranger nothing.
  bool proves_secret(const Greeting& greeting) const {
    unsigned difference = 0;
    for (size_t i = 0; i < SMC_SECRET_BYTES; i++)
      difference |= greeting.secret[i] ^ host_.secret[i];
    return difference == 0 && greeting.to == host_.rank && greeting.from >= 0 &&
           greeting.from < host_.ranks && greeting.from != host_.rank &&
           greeting.check == ~greeting.from;
  }

  const smc_host& host_;
  smc::Descriptor listener_;
  smc::Descriptor events_{smc::checked(epoll_create1(EPOLL_CLOEXEC), "cannot make an epoll")};
  std::list<Caller> callers_;
};

}  // namespace tcp
