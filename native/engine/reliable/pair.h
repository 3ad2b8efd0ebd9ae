// One rank's half of a pair: packets whole, in order and exactly once, over routes that may lose
// them, damage them, stall or break.
//
// The receiver drops whatever follows a gap, and the sender goes back to it. A break is a gap too:
// both sides go back, on the next route that opens. Nothing is sent again merely because time has
// passed, so a peer that computes costs only a question now and then.
//
// Silence alone cannot tell a dead route from a busy peer. So the sender probes by the spare
// routes: a peer that echoes there again and again, and still acknowledges nothing, is cut off.
#pragma once

#include <limits>
#include <vector>

#include "engine/reliable/incoming.h"
#include "engine/reliable/outgoing.h"
#include "engine/reliable/route.h"

namespace smc::reliable {

using Milliseconds = int64_t;
constexpr Milliseconds kNever = std::numeric_limits<Milliseconds>::max();

struct PairSettings {
  int32_t rank, peer;
  size_t max_packet;
  size_t window;  // bytes kept for sending again; at least 4 * max_packet
  bool checksums;
  Milliseconds stall_timeout;  // after which the pair leaves a route for a spare
  Milliseconds link_timeout;   // after which it stops trying to open one
};

class Pair {
 public:
  class Owner {
   public:
    virtual Milliseconds now() = 0;
    // As smc_host.deliver.
    virtual bool deliver(Bytes packet) = 0;
    virtual void damaged(const Port&) = 0;
    // The ports are the same if a link was made again. With no cause, the peer began it.
    virtual void recovered(const Port& from, const Port& to, uint32_t epoch,
                           const std::string& cause) = 0;
    virtual void lost(const Port&, const std::string& reason) = 0;

   protected:
    ~Owner() = default;
  };

  // The routes are in the order of the device list.
  Pair(Owner&, const PairSettings&, std::vector<Route>);

  // For the engine, as in smc_device. A packet is not empty.
  void* reserve(size_t bytes);
  void commit(unsigned flags);
  void flush();

  // For devices, as in smc_host. A port that is none of this pair's is ignored.
  bool receive(const Port&, Bytes segment);
  void link_failed(const Port&, const std::string& reason);

  // Something waits to be done by `work`, which is true if it did any of it.
  bool has_work() const;
  bool work();
  // Something waits for time to pass. `tick` gives the time by which it is to be called again.
  bool needs_ticks() const;
  Milliseconds tick(Milliseconds now);

  const Outgoing& outgoing() const { return out_; }
  const Port& port() const { return carrier_->port; }

 private:
  enum class State { kCarrying, kSeeking, kPausing, kLost };

  // pair.cc
  size_t piece_bytes() const;
  bool may_send() const { return out_.sent() - out_.acknowledged() < flight_; }
  bool send_waiting();
  void send_piece(void* room, const Piece&, unsigned device_flags);
  bool send_news(Route&, uint16_t flags);
  void write(void* room, const Piece&, uint16_t flags) const;
  bool intact(const Segment&, const Piece&) const;
  void on_damage(Route&, size_t bytes);
  void on_news(const Segment&);
  void go_back();

  // recovery.cc
  Route& wanted() { return routes_[epoch_ % routes_.size()]; }
  Route* route_by(const Port&);
  void on_progress();
  void on_echo();
  void probe();
  void follow(uint32_t epoch);
  void abandon(const std::string& cause);
  void on_break(const std::string& cause);
  void count_break();
  void seek();
  void carry_on(Route&);
  void give_up();

  Owner& owner_;
  const PairSettings settings_;
  std::vector<Route> routes_;
  Route* carrier_;  // the route in use, or the last that was
  State state_ = State::kSeeking;
  uint32_t epoch_ = 0, settled_epoch_ = 0;
  // Until the peer is heard in this epoch, the route may be dead with nobody else to find that out.
  bool heard_ = true;

  Outgoing out_;
  void* room_ = nullptr;  // in the device, for the packet that is reserved
  // The bytes that may be unacknowledged. It shrinks with each gap, and pieces with it, so that
  // some get through however bad the route is.
  size_t flight_;
  size_t unasked_ = 0;  // bytes sent since the last kAnswer
  uint8_t round_ = 0;

  Incoming in_;
  bool gap_ = false;
  uint8_t gap_round_ = 0;

  bool owes_news_ = false, wants_news_ = false;
  Route* owes_echo_ = nullptr;

  // Since the last progress.
  int echoes_ = 0, failed_rounds_ = 0, breaks_ = 0;
  Milliseconds first_break_ = 0;
  std::string cause_;
  int damaged_in_a_row_ = 0;

  // The clock is read at the next tick, not for each packet.
  bool restart_timer_ = false, probing_ = false;
  Milliseconds quiet_since_ = 0, interval_ = 0, due_ = 0;
};

}  // namespace smc::reliable
