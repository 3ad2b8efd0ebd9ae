// Transport: the peers and adapters of connections, which come and go; see dynamic/connection.h.
#include <sys/epoll.h>

#include "engine/p2p/transport.h"

namespace smc {

// The first free run that is long enough, so that the tables stay as small as what is in use.
int32_t Transport::add_peers(std::span<const control::ConnectionMember> members, int32_t own) {
  size_t start = 0;
  for (size_t end = 0; end < connected_.size() && end - start < members.size(); end++) {
    if (connected_[end].job_rank != kAny) start = end + 1;
  }
  connected_.resize(std::max(connected_.size(), start + members.size()));
  by_peer_.resize(hosts_.size() + connected_.size());
  for (size_t i = 0; i < members.size(); i++)
    connected_[start + i] = {.job_rank = members[i].rank, .host = members[i].host};
  connected_[start + own].is_self = true;
  return hosts_.size() + start;
}

void Transport::set_route(int32_t peer, Adapter& adapter, std::string address) {
  ConnectedPeer& it = connected_[peer - hosts_.size()];
  it.adapter = &adapter;
  it.address = std::move(address);
}

void Transport::add_adapter(Adapter& adapter) {
  in_use_.push_back(&adapter);
  epoll_event event{EPOLLIN, {}};
  checked(epoll_ctl(late_adapters_.get(), EPOLL_CTL_ADD, adapter.descriptor, &event),
          "cannot watch an adapter");
}

void Transport::leave_peers(int32_t first, int32_t count) {
  for (ConnectedPeer& it : std::span(connected_).subspan(first - hosts_.size(), count))
    it.left = true;
}

void Transport::remove_peers(int32_t first, int32_t count) {
  const auto goes = [&](const auto& link) {
    return link && link->peer >= first && link->peer < first + count;
  };
  sever_peers(first, count);
  for (Message* message : unexpected_.all()) {
    if (goes(message->link)) discard(*message);
  }
  std::erase_if(links_, goes);
  std::erase_if(severed_, goes);
  std::erase_if(in_use_, [&](const Adapter* adapter) {
    if (adapter->first_peer != first) return false;
    epoll_ctl(late_adapters_.get(), EPOLL_CTL_DEL, adapter->descriptor, nullptr);
    return true;
  });
  std::fill_n(connected_.begin() + (first - hosts_.size()), count, ConnectedPeer{});
}

}  // namespace smc
