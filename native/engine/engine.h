// One rank's engine: what the MPI library and the addon both stand on. A process has one.
#pragma once

#include <optional>

#include "engine/events.h"
#include "engine/waiter.h"

namespace smc {

class Engine {
 public:
  // Joins the job, and returns once every rank has. Throws with the reason if it cannot.
  static Engine& start();
  // Returns once every rank has come here. No request may be used afterwards.
  static void finalize();
  // Null before `start` and after `finalize`.
  static Engine* running;

  // Blocking forms, which need no request from the caller.
  void send(const Communicator&, const Data&, int32_t destination, int32_t tag,
            SendMode = SendMode::kBlocking);
  const Message& probe(const Communicator&, int32_t source, int32_t tag);
  const Message* try_probe(const Communicator& communicator, int32_t source, int32_t tag) {
    const Envelope wanted = communicator.envelope_from(source, tag);
    if (const Message* found = transport.probe(wanted)) return found;
    waiter.poll();
    return transport.probe(wanted);
  }
  void run(Collective& collective) {
    runner.start(collective);
    waiter.wait(collective.request);
  }

  // Collective. Null for a negative colour.
  std::unique_ptr<Communicator> split(Communicator&, int32_t colour, int32_t key);
  // For this rank's place in a new communicator.
  uint32_t new_context() { return next_context_ += 2; }

  Agent agent;
  const control::Plan plan;
  Alarm alarm;
  Transport transport;
  Runner runner;
  Waiter waiter;
  std::optional<EventRing> events;  // while a profiler is on
  Communicator world, self;

 private:
  Engine();
  control::Finalizing summary() const;

  uint32_t next_context_ = 2;  // world has 0 and self 2
};

// Brackets a call of the API. With one thread and no profiler it costs a store and a branch.
class Call {
 public:
  Call(Engine& engine, CallSite& site) : engine_(engine), site_(site) {
    if (engine.waiter.threaded | engine.events.has_value()) [[unlikely]]
      enter();
    engine.waiter.current_call = site.name;
  }
  Call(const Call&) = delete;
  ~Call() {
    if (entered_) [[unlikely]]
      leave();
  }

  // Null unless the call is being recorded. The caller fills in what it knows.
  Event* event() { return entered_ && engine_.events ? &event_ : nullptr; }

 private:
  void enter();
  void leave();

  Engine& engine_;
  CallSite& site_;
  bool entered_ = false, locked_;
  Event event_;
};

}  // namespace smc
