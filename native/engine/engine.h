// One rank's engine: what the MPI library and the addon both stand on. A process has one.
#pragma once

#include <optional>

#include "engine/diagnostics/crash.h"
#include "engine/diagnostics/recorder.h"
#include "engine/progress/waiter.h"

namespace smc {

class Engine {
 public:
  // Joins the job, and returns once every rank has. Throws with the reason if it cannot.
  static Engine& start();
  // Returns once every rank has come here. No request may be used afterwards.
  static void finalize();
  // Leaves the engine to the calling thread alone, as it must be for finalizing.
  void stop_progress_thread();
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

  // For this rank's place in a new communicator.
  uint32_t new_context() {
    // The upper half is for messages that must stay apart from a communicator's own.
    if (next_context_ + 2 == 1u << 31)
      throw std::runtime_error("this rank has made too many communicators");
    return next_context_ += 2;
  }

  Agent agent;
  const control::Plan plan;
  Wakeup wakeup;
  Transport transport;
  Runner runner;
  Waiter waiter;
  const bool records_calls;
  Communicator world, self;

 private:
  Engine();
  control::Finalizing summary() const;

  CrashReporter crash_reporter_;
  std::optional<Recorder> recorder_;
  uint32_t next_context_ = 2;  // world has 0 and self 2
};

// Brackets a call of the API. With one thread and no profiler it costs a few stores and a branch.
class Call {
 public:
  Call(Engine& engine, CallSite& site) : engine_(engine) {
    if (engine.waiter.threaded | engine.waiter.has_progress_thread | engine.records_calls)
        [[unlikely]]
      enter(site);
    engine.waiter.current_call = site.name;
    engine.waiter.in_call = this;
  }
  Call(const Call&) = delete;
  ~Call() {
    engine_.waiter.in_call = nullptr;
    if (entered_) [[unlikely]]
      leave();
  }

  // Null unless the call is being recorded. The caller fills in what it knows.
  Event* event() { return entered_ && recorded_ ? &event_ : nullptr; }
  // For the call that starts a second thread: holds the engine's lock from here to its end.
  void lock();

 private:
  void enter(CallSite&);
  void leave();

  Engine& engine_;
  bool entered_ = false, locked_, recorded_;
  union {
    Event event_;  // not even initialized unless the call is recorded
  };
};

// Keeps the progress thread out of the engine, for code that runs outside any Call.
class EngineLock {
 public:
  EngineLock() {
    if (Engine::running && Engine::running->waiter.has_progress_thread) [[unlikely]]
      take();
  }
  EngineLock(const EngineLock&) = delete;
  ~EngineLock() {
    if (locked_) [[unlikely]]
      release();
  }

 private:
  void take();
  void release();

  bool locked_ = false;
};

}  // namespace smc
