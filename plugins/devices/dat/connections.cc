// The adapter's connections, which its second thread sees through.
//
// When two ranks dial each other at once, the lower one's connection is kept. It holds the other's
// request until its own is open, so that a rejection is never taken for a failure.
#include <cstring>
#include <random>

#include "adapter.h"

using namespace dat;
using State = smc_link::State;

namespace {

// The private data of a request. InfiniBand's connection manager leaves room for 56 bytes.
struct Handshake {
  unsigned char secret[SMC_SECRET_BYTES];
  int32_t from, to;
};

// The rank that sent the request, or -1. In constant time, so that timing tells a stranger nothing.
int32_t caller(const smc_host& host, const DAT_CR_PARAM& request) {
  Handshake handshake;
  if (request.private_data_size < DAT_COUNT(sizeof handshake)) return -1;
  std::memcpy(&handshake, request.private_data, sizeof handshake);
  unsigned difference = 0;
  for (size_t i = 0; i < SMC_SECRET_BYTES; i++) difference |= handshake.secret[i] ^ host.secret[i];
  const bool peer =
      handshake.from >= 0 && handshake.from < host.ranks && handshake.from != host.rank;
  return difference == 0 && peer && handshake.to == host.rank ? handshake.from : -1;
}

const char* describe(DAT_EVENT_NUMBER end) {
  switch (end) {
    case DAT_CONNECTION_EVENT_PEER_REJECTED: return "the peer refused the connection";
    case DAT_CONNECTION_EVENT_NON_PEER_REJECTED: return "nothing answered at the peer's address";
    case DAT_CONNECTION_EVENT_ACCEPT_COMPLETION_ERROR: return "the peer gave up connecting";
    case DAT_CONNECTION_EVENT_DISCONNECTED: return "the connection was closed";
    case DAT_CONNECTION_EVENT_TIMED_OUT: return "connecting timed out";
    case DAT_CONNECTION_EVENT_UNREACHABLE: return "the peer's adapter cannot be reached";
    default: return "the connection was lost";
  }
}

}  // namespace

// Not dat_psp_create_any, which in the OpenFabrics providers never returns from a lasting error.
void smc_adapter::listen() {
  constexpr int kTries = 200;
  // Qualifiers become ports, which scm moves up by 1000. These lie below the ephemeral ones.
  std::uniform_int_distribution<DAT_CONN_QUAL> qualifiers(10'000, 31'000);
  std::random_device random;
  DAT_RETURN result = DAT_CONN_QUAL_IN_USE;
  for (int i = 0; i < kTries && DAT_GET_TYPE(result) == DAT_CONN_QUAL_IN_USE; i++) {
    DAT_PSP_HANDLE listener;
    address_.qualifier = qualifiers(random);
    result = api_.psp_create(interface_.handle(), address_.qualifier, requests_,
                             DAT_PSP_CONSUMER_FLAG, &listener);
  }
  api_.check(result, "cannot listen");
  const sockaddr* own = interface_.limits.ia_address_ptr;
  std::memcpy(&address_.adapter, own,
              own->sa_family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6));
}

void smc_adapter::serve() {
  for (bool serving = true; serving;) {
    DAT_EVD_HANDLE notified;
    const DAT_RETURN result = api_.cno_wait(notifier_, DAT_TIMEOUT_INFINITE, &notified);
    {
      const std::lock_guard lock(mutex_);
      DAT_EVENT event;
      const auto next = [&](DAT_EVD_HANDLE queue) {
        return api_.evd_dequeue(queue, &event) == DAT_SUCCESS;
      };
      if (next(stop_)) return;
      while (next(requests_)) answer(event.event_data.cr_arrival_event_data.cr_handle);
      while (next(connections_)) follow(event);
      // The other errors concern one endpoint, whose completions tell of them.
      while (next(interface_.errors)) {
        if (event.event_number == DAT_ASYNC_ERROR_EVD_OVERFLOW)
          fail_adapter("an event queue has overflowed");
        if (event.event_number == DAT_ASYNC_ERROR_IA_CATASTROPHIC)
          fail_adapter("its provider reports that the card or its port has failed");
      }
      serving = result == DAT_SUCCESS || DAT_GET_TYPE(result) == DAT_INTERRUPTED_CALL;
      if (!serving) fail_adapter("its provider cannot wait for events");
    }
    wakeup_.signal();
  }
}

smc_link& smc_adapter::link_with(int32_t peer) {
  return links_.try_emplace(peer, *this, peer).first->second;
}

void smc_adapter::make_endpoint(smc_link& link) {
  if (links_.size() > most_links_) {
    throw std::runtime_error("the adapter's event queue has room for only " +
                             std::to_string(most_links_) + " links. Lower buffer_size");
  }
  DAT_EP_ATTR wanted{};
  wanted.service_type = DAT_SERVICE_TYPE_RC;
  wanted.max_message_size = geometry_.slot_bytes;
  wanted.max_rdma_size = geometry_.write_bytes;
  wanted.max_recv_dtos = geometry_.slots;
  wanted.max_request_dtos = geometry_.slots + Geometry::kWrites;
  wanted.max_recv_iov = wanted.max_request_iov = wanted.max_rdma_write_iov = 1;
  api_.check(api_.ep_create(interface_.handle(), interface_.zone, completions_, completions_,
                            connections_, &wanted, &link.endpoint),
             "cannot make an endpoint");
}

// No time limit of ours: a suspended peer is no failure, and a provider reports an unreachable one.
smc_link* smc_adapter::connect(int32_t peer, Address address) {
  const std::lock_guard lock(mutex_);
  smc_link& link = link_with(peer);
  if (link.state != State::kIdle) return &link;
  link.state = State::kDialling;
  attempt(link, [&] {
    make_endpoint(link);
    Handshake handshake{{}, host_.rank, peer};
    std::memcpy(handshake.secret, host_.secret, sizeof handshake.secret);
    api_.check(api_.ep_connect(link.endpoint, reinterpret_cast<sockaddr*>(&address.adapter),
                               address.qualifier, DAT_TIMEOUT_INFINITE, sizeof handshake,
                               &handshake, DAT_QOS_BEST_EFFORT, DAT_CONNECT_DEFAULT_FLAG),
               "cannot connect");
  });
  return &link;
}

void smc_adapter::answer(DAT_CR_HANDLE request) {
  DAT_CR_PARAM details{};
  api_.cr_query(request, DAT_CR_FIELD_ALL, &details);
  const int32_t peer = caller(host_, details);
  if (peer < 0) return reject(request);

  smc_link& link = link_with(peer);
  if (link.state == State::kDialling && host_.rank < peer && !link.rival) {
    link.rival = request;
    return;
  }
  const bool yields = link.state == State::kDialling && host_.rank > peer;
  if (link.state != State::kIdle && !yields) return reject(request);
  link.state = State::kAccepting;
  link.rival = request;  // so that a failure rejects it
  attempt(link, [&] {
    make_endpoint(link);
    link.channel.emplace(interface_, geometry_, link.endpoint, peer).post_receives();
    api_.check(
        api_.cr_accept(std::exchange(link.rival, DAT_HANDLE_NULL), link.endpoint, 0, nullptr),
        "cannot accept a connection");
  });
}

void smc_adapter::follow(const DAT_EVENT& event) {
  const DAT_EP_HANDLE endpoint = event.event_data.connect_event_data.ep_handle;
  const auto found =
      std::ranges::find(links_, endpoint, [](const auto& entry) { return entry.second.endpoint; });
  // The end of a dial that gave way to the peer's.
  if (found == links_.end()) return void(api_.ep_free(endpoint));

  smc_link& link = found->second;
  if (event.event_number != DAT_CONNECTION_EVENT_ESTABLISHED)
    return fail(link, describe(event.event_number));
  if (link.state == State::kFailed) return;
  if (link.rival) reject(std::exchange(link.rival, DAT_HANDLE_NULL));
  news_ = true;
  const bool dialled = std::exchange(link.state, State::kOpen) == State::kDialling;
  attempt(link, [&] {
    if (dialled) link.channel.emplace(interface_, geometry_, endpoint, link.peer).post_receives();
    link.channel->open(dialled);
  });
}

void smc_adapter::reject(DAT_CR_HANDLE request) { api_.cr_reject(request, 0, nullptr); }
