#include "port.h"

#include <sys/syscall.h>

#include <algorithm>

#include "programs.h"

namespace det {
namespace {

constexpr size_t kMostMtu = 9216;
constexpr size_t kBlockBytes = 64 << 10;
// Where the kernel puts a frame's payload in a slot of the ring.
constexpr size_t kSlotHeaderBytes = TPACKET_ALIGN(TPACKET2_HDRLEN) + 16;
// The kernel allows what net.core.wmem_max does.
constexpr int kSendBuffer = 4 << 20;

template <class Value>
void set_option(int socket, int level, int name, const Value& value, const char* what) {
  smc::checked(setsockopt(socket, level, name, &value, sizeof value), what);
}

}  // namespace

Port::Port(const Options& options, Recipient self)
    : socket_(packet_socket(options.socket_helper, self)), mtu_(kMostMtu) {
  for (const std::string& name : options.interfaces) interfaces_.emplace_back(descriptor(), name);
  if (!interfaces_.empty() && std::ranges::none_of(interfaces_, &Interface::running)) {
    throw std::runtime_error(interfaces_.size() == 1 ? interfaces_[0].name + " is down"
                                                     : "all of its interfaces are down");
  }
  interfaces_.emplace_back(descriptor(), "lo");
  for (const Interface& interface : interfaces_) mtu_ = std::min(mtu_, interface.mtu);
  counts.resize(interfaces_.size());

  const size_t stride = smc::round_up(mtu_, kCacheLine);
  staging_.resize(kBatch * stride);
  for (size_t i = 0; i < kBatch; i++) {
    destinations_[i] = any_interface();
    frames_[i].iov_base = &staging_[i * stride];
    messages_[i].msg_hdr = {&destinations_[i], sizeof(sockaddr_ll), &frames_[i], 1, nullptr, 0, 0};
  }
  set_option(descriptor(), SOL_SOCKET, SO_SNDBUF, kSendBuffer, "cannot size the send buffer");

  map_ring(options.ring_bytes);
  start_receiving(socket_);
}

// Version 2 hands over each frame as it comes; version 3 waits to fill a block.
void Port::map_ring(size_t bytes) {
  const unsigned slot_bytes = smc::round_up(kSlotHeaderBytes + mtu_, kCacheLine);
  const unsigned blocks = smc::round_up(bytes, kBlockBytes) / kBlockBytes;
  const unsigned per_block = kBlockBytes / slot_bytes;
  set_option(descriptor(), SOL_PACKET, PACKET_VERSION, int{TPACKET_V2}, "cannot choose a ring");
  set_option(descriptor(), SOL_PACKET, PACKET_RX_RING,
             tpacket_req{kBlockBytes, blocks, slot_bytes, blocks * per_block},
             "cannot make the receive ring");
  ring_.emplace(descriptor(), 0, blocks * kBlockBytes);
  for (size_t i = 0; i < blocks * per_block; i++) {
    slots_.push_back(
        ring_->at<tpacket2_hdr>(i / per_block * kBlockBytes + i % per_block * slot_bytes));
  }
  next_ = slots_[0];
}

std::optional<Route> Port::source_of(const tpacket2_hdr& slot) const {
  const auto& from = *reinterpret_cast<const sockaddr_ll*>(
      reinterpret_cast<const std::byte*>(&slot) + TPACKET_ALIGN(sizeof slot));
  const auto found = std::ranges::find(interfaces_, from.sll_ifindex, &Interface::index);
  if (found == interfaces_.end()) return {};
  Route route{static_cast<size_t>(found - interfaces_.begin()), {}};
  std::memcpy(route.mac.data(), from.sll_addr, route.mac.size());
  return route;
}

std::byte* Port::stage(const Route& route, size_t bytes) {
  if (staged_ == kBatch || route.interface != staged_interface_) flush();
  staged_interface_ = route.interface;
  destinations_[staged_].sll_ifindex = interfaces_[route.interface].index;
  std::ranges::copy(route.mac, destinations_[staged_].sll_addr);
  frames_[staged_].iov_len = bytes;
  counts[route.interface][kSent]++;
  counts[route.interface][kBytesSent] += bytes;
  return static_cast<std::byte*>(frames_[staged_++].iov_base);
}

// A frame that the kernel refuses is lost like any other, and a full queue slows its path down.
// The C library's wrappers would add two atomic operations, for the sake of thread cancellation.
void Port::flush() {
  if (staged_ == 0) return;
  const long result =
      staged_ == 1 ? syscall(SYS_sendto, descriptor(), frames_[0].iov_base, frames_[0].iov_len,
                             MSG_DONTWAIT, destinations_, sizeof(sockaddr_ll))
                   : syscall(SYS_sendmmsg, descriptor(), messages_, staged_, MSG_DONTWAIT);
  interfaces_[staged_interface_].last_error = result < 0 ? errno : 0;
  staged_ = 0;
}

void Port::path_changed(int32_t peer, const Route& route, bool up) {
  notes.push_back("rank " + std::to_string(peer) + (up ? " answers again" : " no longer answers") +
                  " by " + interfaces_[route.interface].name);
}

}  // namespace det
