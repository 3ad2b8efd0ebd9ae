// Both directions between this rank and one peer.
//
// Packets are built in a local copy of the peer's ring, from which their stores can be repeated.
// `push` brings the peer's inbox up to date with that copy and with the counters. If the fabric is
// in trouble it stops where it is, and later polls go on from there.
#pragma once

#include <memory>
#include <optional>

#include "../vendor/outage.h"
#include "window.h"

struct smc_link {
 public:
  smc_link(const sci::Exports&, int32_t peer, const sci::Address&);

  void* reserve(size_t bytes);
  void commit(unsigned flags);
  void push();
  bool poll();

  // Has the peer interrupt this rank with its next update. False if there is one already.
  bool arm();
  // Null unless something must be pushed again later.
  const vendor::Outage* outage() const { return outage_ && !failed_ ? &*outage_ : nullptr; }

 private:
  // A place in a ring: `total` counts every byte ever passed, and `offset` wraps with the ring.
  struct Place {
    uint32_t total = 0, offset = 0;
  };
  enum class Handshake { kNothing, kAddress, kWhole };

  void advance(Place&, size_t bytes) const;
  size_t skip_before(size_t packet_bytes) const;
  bool has_room(size_t packet_bytes) const;
  bool has_arrivals() const;
  bool read();

  bool send_handshake();
  bool store_packets();
  bool store_counters();
  bool wake_peer();
  void fail(const std::string& reason);

  const sci::Exports& exports_;
  const int32_t peer_;
  const sci::Inbox& inbox_;
  const size_t ring_bytes_;
  sci::Window window_;

  std::unique_ptr<std::byte[]> outgoing_;
  Place filled_, stored_, read_;
  std::optional<size_t> refused_bytes_;

  Handshake handshake_ = Handshake::kNothing;
  sci::Counters counters_{}, told_{};
  bool news_ = false, interrupt_due_ = false;

  std::optional<vendor::Outage> outage_;
  bool told_of_repeats_ = false, failed_ = false;
};
