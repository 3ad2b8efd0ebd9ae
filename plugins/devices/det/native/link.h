// The protocol between two ranks: sequencing, acknowledgement, resending and striping.
// It makes no system call and reads no clock, so a test can run it over a simulated network.
#pragma once

#include "path.h"
#include "stream.h"

namespace det {

// The same for all links of an adapter.
struct LinkSettings {
  Recipient self;
  size_t max_packet, buffer;
  Duration timeout;

  // So that a link is not given up over one or two lost probes.
  Duration longest_between_probes() const { return std::min<Duration>(timeout / 16, 200ms); }
};

enum class Failure { kNone, kSilent, kOnlyProbesArrive, kGarbled };

class Link {
 public:
  Link(Wire&, const LinkSettings&, int32_t peer);

  // Both sides must list the paths in the same order.
  void connect(std::span<const Route>, size_t mtu);

  void* reserve(size_t bytes) { return failed() ? nullptr : outbox_.reserve(bytes); }
  void commit(bool more, Time);
  void flush(Time);

  // Takes a decoded frame in. False, and no effect, if the peer cannot have sent it.
  bool receive(const Frame&, const Route& source, Time);
  // Sends whatever the frames received and the packets delivered call for.
  void respond(Time);

  // See Inbox::deliver. True if packets are left.
  template <class Handler>
  bool deliver(Handler handler) {
    const Inbox::Outcome outcome = inbox_.deliver(handler);
    if (outcome == Inbox::Outcome::kGarbled) failure_ = Failure::kGarbled;
    return outcome == Inbox::Outcome::kStopped;
  }

  bool needs_ticks() const { return !failed() && (!outbox_.empty() || acknowledge_by_); }
  void tick(Time);

  int32_t peer() const { return peer_; }
  bool failed() const { return failure_ != Failure::kNone; }
  Failure failure() const { return failure_; }
  std::span<const Path> paths() const { return paths_; }

 private:
  // The part of the stream that one data frame holds.
  struct Segment {
    enum State : uint8_t { kInFlight, kLost, kArrived };

    uint64_t offset;
    uint16_t bytes;
    State state = kInFlight;
    uint8_t path = 0;     // by which it last left
    uint32_t serial = 0;  // there

    uint64_t end() const { return offset + bytes; }
  };

  void send_new(size_t least_bytes, Time);
  void send_lost(Time);
  void send(Segment&, Path&, Time);
  void send_status(Path&, uint8_t flags);
  std::span<std::byte> stage(Path&, uint8_t flags, uint64_t offset, size_t bytes);
  Path* emptiest_path(const Path* avoided = nullptr);

  bool is_plausible(const Frame&) const;
  void take_echo(Path&, uint32_t echo, Time);
  void take_received(uint64_t received, Time);
  void take_status(const Frame&, Time);
  void mark_arrived(Segment&, Time);
  void mark_lost(Segment&);

  void probe(Path&, Time);
  void ping(const Path&);
  void take_down(Path&);
  bool has_answered_since(Time) const;
  void watch_for_stall(Time);
  void made_progress(Time);

  uint8_t index_of(const Path& path) const { return &path - paths_.data(); }
  void count(const Path& path, Counter counter) { wire_.counts[path.route->interface][counter]++; }

  Wire& wire_;
  const LinkSettings& settings_;
  const int32_t peer_;
  std::vector<Path> paths_;
  Failure failure_ = Failure::kNone;

  Outbox outbox_;
  size_t segment_bytes_ = 0;
  uint64_t sent_ = 0;              // the stream up to here has left at least once
  uint64_t limit_;                 // and the peer has room for it up to here
  std::vector<Segment> segments_;  // from the first gap at the peer to `sent_`
  size_t lost_ = 0;                // how many of them wait to be sent again
  Duration stalled_for_{};
  Time stall_checked_at_{};

  Inbox inbox_;
  uint64_t advertised_;  // the limit that the peer was last told
  std::optional<Time> acknowledge_by_;
  uint8_t last_heard_ = 0;  // a path
};

}  // namespace det
