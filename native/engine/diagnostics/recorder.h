// Turns what a rank does into events for its profilers, alike for every language.
#pragma once

#include "engine/diagnostics/checker.h"

namespace smc {

class Engine;

class Recorder {
 public:
  // `entered` is when MPI_Init was.
  Recorder(Engine&, int64_t entered);
  Recorder(const Recorder&) = delete;
  ~Recorder();

  // False for a call inside another, which is not recorded, and must not be closed.
  bool open(CallSite&, Event&);
  void close(Event&);

  void sent(int32_t peer, const Envelope& envelope, uint64_t bytes, Mechanism mechanism) {
    if (!plan.messages) return;
    message(Event::Kind::kSent, peer, envelope, bytes, mechanism,
            checker_ ? checker_->take_send(envelope) : Checker::Typed{});
  }
  // `link` is null for a message to self.
  void matched(const Request& receive, const Link* link, const Envelope&, uint64_t bytes,
               uint8_t protocol);
  // A block that the peer has published.
  void read(int32_t peer, const Envelope& envelope, uint64_t bytes) {
    if (plan.messages) message(Event::Kind::kMatched, peer, envelope, bytes, Mechanism::kEager);
  }
  // Describes the open call by what its receive got, instead of what it asked for.
  void received(const Request&);
  void cancelled(const Request& send);
  // `bytes` is the size that all members agree on.
  void collective_begins(const Collective&, uint64_t bytes);
  // For one in which this rank has no part, at its `place` in the communicator's order.
  void stands_by(const Collective&, uint32_t place);
  // For one that only continues an earlier one.
  void skip_next_collective() { skips_collective_ = true; }
  void communicator_made(const Communicator&);

  // A wait that an event loop makes out of many polls. It lasts until `end_polling`, the next call,
  // or a gap in which the program did something else. While it `goes_on`, there is no gap.
  void polls(bool goes_on);
  void end_polling();

  // Of the call that this thread has open.
  static const char* call_name();
  static uint32_t call_number();

  // Names count from 1.
  uint32_t number(const std::string& name);
  void region(uint32_t name, double start);

  // After the last call.
  void finish();

  const control::WatchPlan& plan;
  // Requests that the program was given and has neither completed nor freed, where it has to.
  std::function<int32_t()> count_unfinished_requests;

 private:
  friend class Checker;

  void message(Event::Kind, int32_t peer, const Envelope&, uint64_t bytes, Mechanism,
               Checker::Typed = {});
  void identify(CallSite&);
  void run_barrier(Communicator&, Event& call);
  void append(const Event& event) {
    if (ring_.full()) [[unlikely]]
      wait_for_room();
    ring_.append(event);
  }
  void wait_for_room();
  // The agent reads the ring no further than the mark until it has the message too.
  void tell_in_order(const auto& message) {
    agent_.tell(message);
    append({.kind = Event::Kind::kMark});
  }

  Engine& engine_;
  Agent& agent_;
  EventRing ring_;
  std::optional<Checker> checker_;
  uint32_t names_ = 0;
  uint16_t threads_ = 0;
  Event polling_{};  // its start is 0 between waits
  bool goes_on_ = false;
  bool skips_collective_ = false;
};

// Null unless a profiler watches this rank.
extern Recorder* recorder;

}  // namespace smc
