// Finds a connection whose other end has stopped answering, which the kernel would go on trying for
// a quarter of an hour. It is the peer's kernel that answers, whatever the peer itself is doing.
//
// TCP_USER_TIMEOUT will not do: it also ends a connection whose reader is merely busy.
#pragma once

#include <linux/sockios.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/timerfd.h>

#include <algorithm>

#include "smc/posix.h"

namespace tcp {

class Watchdog {
 public:
  // It is its own mark among the epoll's events.
  Watchdog(int timeout_milliseconds, const smc::Descriptor& epoll)
      : timeout_(timeout_milliseconds), interval_(std::max(1, timeout_ / kLooksPerTimeout)) {
    epoll_event event{EPOLLIN, {this}};
    smc::checked(epoll_ctl(epoll.get(), EPOLL_CTL_ADD, timer_.get(), &event),
                 "cannot watch a timer");
  }

  // Follows each send. The timer runs only while the kernel holds bytes, so an idle rank sleeps.
  void wind() {
    if (!running_) [[unlikely]]
      set(interval_);
  }

  // When the timer has run out: call this, and then `has_died` for every connection.
  void stop() { set(0); }

  // `silent_looks` is the connection's own, and starts at zero.
  bool has_died(int socket, int& silent_looks) {
    int held = 0;
    tcp_info info{};
    socklen_t length = sizeof info;
    if (ioctl(socket, SIOCOUTQ, &held) == 0 && held > 0) {
      getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &length);
      wind();
    }
    // Probes of a full window come ever more rarely, and a healthy kernel may pass over one.
    silent_looks = info.tcpi_retransmits > 0 || info.tcpi_probes > 1 ? silent_looks + 1 : 0;
    return silent_looks >= kLooksPerTimeout &&
           info.tcpi_last_ack_recv >= static_cast<uint32_t>(timeout_);
  }

  std::string reason() const {
    char text[64];
    std::snprintf(text, sizeof text, "its host has not answered for %g s", timeout_ / 1000.0);
    return text;
  }

 private:
  static constexpr int kLooksPerTimeout = 8;

  void set(int milliseconds) {
    const itimerspec setting{{}, {milliseconds / 1000, milliseconds % 1000 * 1'000'000}};
    timerfd_settime(timer_.get(), 0, &setting, nullptr);
    running_ = milliseconds > 0;
  }

  const int timeout_, interval_;  // milliseconds
  smc::Descriptor timer_{
      smc::checked(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC), "cannot make a timer")};
  bool running_ = false;
};

}  // namespace tcp
