// One way to a peer, from an interface here to one there: how much it takes, and whether it works.
#pragma once

#include <algorithm>

#include "frame.h"
#include "wire.h"

namespace det {

using namespace std::chrono_literals;

// A frame is lost once a serial this much later has been echoed. A probe skips this many, so that
// its answer settles everything before it.
constexpr uint32_t kReordering = 3;

// The frames that may be in flight: doubled each round trip until the first loss, then raised by
// one, and cut at most once a round trip.
class CongestionWindow {
 public:
  int frames() const { return frames_; }

  void grow() {
    if (frames_ == kMost || (has_lost_ && ++acknowledged_ < frames_)) return;
    acknowledged_ = 0;
    frames_++;
  }

  void back_off(uint32_t lost_serial, uint32_t newest_serial) {
    if (has_lost_ && cut_at_ - lost_serial < kLongAgo) return;
    has_lost_ = true;
    cut_at_ = newest_serial;
    frames_ = std::max(kLeast, frames_ * 7 / 10);
  }

 private:
  static constexpr int kLeast = 8, kFirst = 64, kMost = 1024;
  static constexpr uint32_t kLongAgo = 1 << 16;  // in serials, which wrap around

  int frames_ = kFirst, acknowledged_ = 0;
  bool has_lost_ = false;
  uint32_t cut_at_ = 0;
};

// Silence never causes a resend, only a probe, which is small and queues behind the data. So the
// timer can be short and needs no estimate of the round trip.
class ProbeTimer {
 public:
  static constexpr Duration kShortest = 400us;

  bool due(Time now) const { return now >= started_ + interval_; }
  Time started() const { return started_; }

  void restart(Time now) {
    started_ = now;
    interval_ = kShortest;
  }

  void back_off(Time now, Duration longest) {
    started_ = now;
    interval_ = std::min(2 * interval_, longest);
  }

 private:
  Time started_{};
  Duration interval_ = kShortest;
};

struct Path {
  std::optional<Route> route;  // from the peer's address, or from its first frame
  bool up = true;

  // Outward.
  uint32_t serial = 0;     // the last that was used
  uint32_t confirmed = 0;  // the newest that the peer has echoed
  int in_flight = 0;
  int unasked = 0;  // of those, the frames since the last that had kAsk
  CongestionWindow window;
  ProbeTimer timer;
  int unanswered = 0;  // probes
  Time answered_at{};

  // Inward.
  uint32_t echo = 0;
  bool asked = false;

  bool has_room() const { return route && up && in_flight < window.frames(); }
};

}  // namespace det
