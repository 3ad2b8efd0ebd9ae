// Listening, dialling and socket options.
#pragma once

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <cstring>
#include <memory>

#include "smc/posix.h"

namespace tcp {

struct Endpoint {
  sockaddr_storage address{};
  socklen_t length = sizeof address;

  sockaddr* get() { return reinterpret_cast<sockaddr*>(&address); }

  // From a numeric IPv4 or IPv6 address.
  static Endpoint parse(const char* host, const char* port) {
    addrinfo hints{}, *found;
    hints.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV;
    hints.ai_socktype = SOCK_STREAM;
    if (const int error = getaddrinfo(host, port, &hints, &found)) {
      throw std::runtime_error(std::string(host) + ": " + gai_strerror(error));
    }
    Endpoint endpoint;
    endpoint.length = found->ai_addrlen;
    std::memcpy(&endpoint.address, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return endpoint;
  }

  // Both families keep it in the same place.
  in_port_t& port() { return reinterpret_cast<sockaddr_in*>(&address)->sin_port; }

  // As "HOST PORT".
  std::string text() {
    char host[NI_MAXHOST], port[NI_MAXSERV];
    getnameinfo(get(), length, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    return std::string(host) + " " + port;
  }
};

struct SocketOptions {
  int send_buffer, receive_buffer;  // bytes; zero leaves them to the kernel
  int connect_milliseconds;
  std::string congestion{};  // empty leaves it to the kernel

  // An accepted socket inherits all this from its listener.
  smc::Descriptor open(int family) const {
    smc::Descriptor opened(smc::checked(
        socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), "cannot make a socket"));
    const auto set = [&](int level, int name, int value) {
      setsockopt(opened.get(), level, name, &value, sizeof value);
    };
    set(IPPROTO_TCP, TCP_NODELAY, 1);
    if (family == AF_INET6) set(IPPROTO_IPV6, IPV6_V6ONLY, 0);
    if (send_buffer > 0) set(SOL_SOCKET, SO_SNDBUF, send_buffer);
    if (receive_buffer > 0) set(SOL_SOCKET, SO_RCVBUF, receive_buffer);
    if (!congestion.empty()) {
      const std::string failure = "cannot use the congestion control " + congestion;
      smc::checked(setsockopt(opened.get(), IPPROTO_TCP, TCP_CONGESTION, congestion.data(),
                              congestion.size()),
                   failure.c_str());
    }
    return opened;
  }
};

// On the first free port from the endpoint's up to `last_port`, and fills that in. With zeros the
// kernel chooses.
inline smc::Descriptor listen_on(Endpoint& endpoint, int last_port, const SocketOptions& options) {
  for (int port = ntohs(endpoint.port());; port++) {
    smc::Descriptor listener = options.open(endpoint.address.ss_family);
    // The connections of the last job may linger on a port of a narrow range.
    const int reuse = port != 0;
    setsockopt(listener.get(), SOL_SOCKET, SO_REUSEADDR, &reuse, sizeof reuse);
    endpoint.port() = htons(port);
    if (bind(listener.get(), endpoint.get(), endpoint.length) == 0 &&
        listen(listener.get(), SOMAXCONN) == 0) {
      smc::checked(getsockname(listener.get(), endpoint.get(), &endpoint.length),
                   "cannot name a socket");
      return listener;
    }
    if (errno != EADDRINUSE || port == 0) smc::checked(-1, "cannot listen");
    if (port >= last_port) throw std::runtime_error("every port that it may use is taken");
  }
}

// Waits for the peer's kernel, which answers whatever the peer itself is doing.
inline smc::Descriptor dial(Endpoint endpoint, const SocketOptions& options) {
  smc::Descriptor dialled = options.open(endpoint.address.ss_family);
  int error = connect(dialled.get(), endpoint.get(), endpoint.length) == 0 ? 0 : errno;
  if (error == EINPROGRESS) {
    pollfd writable{dialled.get(), POLLOUT, 0};
    int ready;
    while ((ready = poll(&writable, 1, options.connect_milliseconds)) < 0 && errno == EINTR)
      continue;
    socklen_t length = sizeof error;
    error = ETIMEDOUT;
    if (ready > 0) getsockopt(dialled.get(), SOL_SOCKET, SO_ERROR, &error, &length);
  }
  if (error)
    throw std::system_error(error, std::generic_category(), "cannot connect to " + endpoint.text());
  return dialled;
}

}  // namespace tcp
