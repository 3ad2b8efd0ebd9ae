// A rank's packet socket, which serves all interfaces of its adapter. Frames arrive in a ring that
// is shared with the kernel, so looking for them takes no system call.
#pragma once

#include <linux/if_packet.h>

#include <atomic>

#include "interface.h"

namespace det {

class Port : public Wire {
 public:
  struct Options {
    const char* socket_helper;
    std::vector<std::string> interfaces;
    size_t ring_bytes;
  };

  Port(const Options&, Recipient);

  int descriptor() const { return socket_.get(); }
  size_t mtu() const { return mtu_; }

  // Those of the bond, and then loopback: a switch sends no frame back to where it came from, so
  // that is how ranks of one host meet.
  const std::vector<Interface>& interfaces() const { return interfaces_; }
  std::span<const Interface> bond() const { return {interfaces_.data(), loopback()}; }
  size_t loopback() const { return interfaces_.size() - 1; }

  // Needs no lock: a stale slot costs at most one more look.
  bool has_frame() const {
    tpacket2_hdr* slot = next_.load(std::memory_order_relaxed);
    if (!is_filled(*slot)) return false;
    // Another core wrote the frame. These misses then overlap with taking the lock.
    for (size_t line : {1, 2, 3})
      __builtin_prefetch(reinterpret_cast<char*>(slot) + line * kCacheLine);
    return true;
  }

  // Passes the next frame, if there is one, to `handler(bytes, source)`.
  template <class Handler>
  bool receive(Handler handler) {
    tpacket2_hdr& slot = *slots_[cursor_];
    if (!is_filled(slot)) return false;
    if (const std::optional<Route> source = source_of(slot)) {
      counts[source->interface][kReceived]++;
      counts[source->interface][kBytesReceived] += slot.tp_snaplen;
      handler({reinterpret_cast<const std::byte*>(&slot) + slot.tp_net, slot.tp_snaplen}, *source);
    }
    // Release: the frame has been read before the kernel may write the next one here.
    std::atomic_ref(slot.tp_status).store(TP_STATUS_KERNEL, std::memory_order_release);
    if (++cursor_ == slots_.size()) cursor_ = 0;
    next_.store(slots_[cursor_], std::memory_order_relaxed);
    // The look beyond the next frame comes before that frame's delivery, so it must not miss.
    __builtin_prefetch(slots_[cursor_ + 1 == slots_.size() ? 0 : cursor_ + 1]);
    return true;
  }

  std::byte* stage(const Route&, size_t bytes) override;
  void flush() override;
  void path_changed(int32_t peer, const Route&, bool up) override;

  std::vector<std::string> notes;  // for --verbose, until the rank's own thread takes them

 private:
  static constexpr size_t kBatch = 16, kCacheLine = 64;

  // Acquire: the kernel writes a frame before its status.
  static bool is_filled(tpacket2_hdr& slot) {
    return std::atomic_ref(slot.tp_status).load(std::memory_order_acquire) & TP_STATUS_USER;
  }

  void map_ring(size_t bytes);
  std::optional<Route> source_of(const tpacket2_hdr&) const;

  const smc::Descriptor socket_;
  std::vector<Interface> interfaces_;
  size_t mtu_;

  std::optional<smc::Mapping> ring_;
  std::vector<tpacket2_hdr*> slots_;
  size_t cursor_ = 0;
  std::atomic<tpacket2_hdr*> next_;

  // Staged frames, which all leave by one interface.
  std::vector<std::byte> staging_;
  size_t staged_ = 0, staged_interface_ = 0;
  sockaddr_ll destinations_[kBatch]{};
  iovec frames_[kBatch]{};
  mmsghdr messages_[kBatch]{};
};

}  // namespace det
