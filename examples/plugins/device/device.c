/* The native half of a device: each packet is one Unix datagram. smc/device.h has the rules. */
#define _GNU_SOURCE
#include <errno.h>
#include <smc/device.h>
#include <stdalign.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

enum { PACKETS_PER_POLL = 32 };

/* Any process of the host can write to the socket, so every datagram proves the secret. */
typedef struct {
  unsigned char secret[SMC_SECRET_BYTES];
  int32_t from;
  alignas(SMC_PACKET_ALIGNMENT) unsigned char packet[];
} datagram;

struct smc_adapter {
  const smc_host* host;
  int socket, events;
  smc_link* links;
  datagram* incoming;
};

struct smc_link {
  smc_adapter* adapter;
  smc_link* next;
  int32_t peer;
  int socket;
  bool blocked; /* `outgoing` is committed, and the socket has yet to take it */
  bool failed;
  size_t bytes;
  datagram* outgoing;
};

static void* refuse(smc_reason* reason, const char* what) {
  snprintf(reason->text, sizeof reason->text, "%s: %s", what, strerror(errno));
  return NULL;
}

static int new_socket(void) {
  return socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static datagram* new_datagram(const smc_host* host) {
  return malloc(sizeof(datagram) + host->max_packet);
}

static void close_adapter(smc_adapter* adapter) {
  for (smc_link* link; (link = adapter->links); free(link)) {
    adapter->links = link->next;
    close(link->socket);
    free(link->outgoing);
  }
  close(adapter->socket);
  close(adapter->events);
  free(adapter->incoming);
  free(adapter);
}

static smc_adapter* open_adapter(const smc_host* host, smc_address* address, int* descriptor,
                                 smc_reason* reason) {
  smc_adapter* adapter = malloc(sizeof *adapter);
  if (!adapter) return refuse(reason, "cannot open");
  *adapter =
      (smc_adapter){host, new_socket(), epoll_create1(EPOLL_CLOEXEC), NULL, new_datagram(host)};
  /* Given only a family, the kernel picks a name that is not a file. */
  const struct sockaddr unnamed = {.sa_family = AF_UNIX};
  struct epoll_event readable = {.events = EPOLLIN};
  address->size = sizeof address->bytes;
  if (!adapter->incoming || bind(adapter->socket, &unnamed, sizeof unnamed.sa_family) < 0 ||
      getsockname(adapter->socket, (struct sockaddr*)address->bytes, &address->size) < 0 ||
      epoll_ctl(adapter->events, EPOLL_CTL_ADD, adapter->socket, &readable) < 0) {
    refuse(reason, "cannot make a socket");
    close_adapter(adapter);
    return NULL;
  }
  *descriptor = adapter->events;
  return adapter;
}

static smc_link* connect_link(smc_adapter* adapter, int32_t peer, const smc_address* address,
                              unsigned* abilities, smc_reason* reason) {
  const smc_host* host = adapter->host;
  smc_link* link = malloc(sizeof *link);
  if (!link) return refuse(reason, "cannot connect");
  *link = (smc_link){adapter, adapter->links, peer, new_socket(), .outgoing = new_datagram(host)};
  adapter->links = link;
  const int buffer = atoi(host->setting(host, "send_buffer"));
  if (!link->outgoing ||
      setsockopt(link->socket, SOL_SOCKET, SO_SNDBUF, &buffer, sizeof buffer) < 0 ||
      connect(link->socket, (const struct sockaddr*)address->bytes, address->size) < 0) {
    return refuse(reason, "cannot connect");
  }
  memcpy(link->outgoing->secret, host->secret, sizeof host->secret);
  link->outgoing->from = host->rank;
  *abilities = 0;
  return link;
}

static void* reserve(smc_link* link, size_t bytes) {
  if (link->blocked || link->failed) return NULL;
  link->bytes = sizeof(datagram) + bytes;
  return link->outgoing->packet;
}

/* While a link is blocked, room on its socket wakes the rank too. */
static void transmit(smc_link* link) {
  const int error = send(link->socket, link->outgoing, link->bytes, 0) < 0 ? errno : 0;
  if (link->blocked != (error == EAGAIN)) {
    link->blocked = !link->blocked;
    struct epoll_event writable = {.events = EPOLLOUT};
    epoll_ctl(link->adapter->events, link->blocked ? EPOLL_CTL_ADD : EPOLL_CTL_DEL, link->socket,
              &writable);
  }
  link->failed = error && !link->blocked;
  const smc_host* host = link->adapter->host;
  if (link->failed) host->link_failed(host, link->peer, strerror(error));
}

static void commit(smc_link* link, unsigned flags) {
  (void)flags;
  transmit(link);
}

/* In constant time, so that timing tells a stranger nothing. */
static bool proves_secret(const smc_host* host, const datagram* it) {
  unsigned difference = 0;
  for (size_t i = 0; i < SMC_SECRET_BYTES; i++) difference |= it->secret[i] ^ host->secret[i];
  return difference == 0;
}

static int poll_adapter(smc_adapter* adapter) {
  const smc_host* host = adapter->host;
  bool worked = false;
  for (smc_link* link = adapter->links; link; link = link->next) {
    if (!link->blocked) continue;
    transmit(link);
    worked |= !link->blocked;
  }
  for (int turn = 0; turn < PACKETS_PER_POLL; turn++) {
    datagram* it = adapter->incoming;
    const ssize_t bytes = recv(adapter->socket, it, sizeof *it + host->max_packet, 0);
    if (bytes < 0) break;
    worked = true;
    if ((size_t)bytes < sizeof *it || !proves_secret(host, it)) continue;
    if (host->deliver(host, it->from, it->packet, bytes - sizeof *it)) break;
  }
  return worked;
}

/* The descriptor is level-triggered: whatever has raced in has made it readable already. */
static int arm(smc_adapter* adapter) {
  (void)adapter;
  return 1;
}

const smc_device* smc_device_v1(void) {
  static const smc_device device = {
      .size = sizeof device,
      .open = open_adapter,
      .close = close_adapter,
      .connect = connect_link,
      .reserve = reserve,
      .commit = commit,
      .poll = poll_adapter,
      .arm = arm,
  };
  return &device;
}
