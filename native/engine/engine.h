// One rank's engine: what the MPI library and the addon both stand on. A process has one.
#pragma once

#include <map>
#include <optional>

#include "engine/diagnostics/crash.h"
#include "engine/diagnostics/recorder.h"
#include "engine/dynamic/connection.h"
#include "engine/dynamic/failures.h"
#include "engine/dynamic/news.h"
#include "engine/p2p/message_memory.h"
#include "engine/progress/progress_thread.h"

namespace smc {

class Engine {
 public:
  // Joins the job, and returns once every rank has. Throws with the reason if it cannot.
  static Engine& start();
  // Returns once every rank has come here. No request may be used afterwards.
  static void finalize();
  // The first parts of that, after which the rank may exit or `resume`.
  void leave_connections();
  void wait_for_all_ranks();
  // Between two sessions: until `resume`, the rank may exit at any moment, and so may its peers.
  void pause();
  void resume();
  // Takes the values of `liveTuning` in core/control/messages.ts.
  void retune(const control::Tuning& tuning) { transport.retune(tuning), waiter.retune(tuning); }
  // Leaves the engine to the calling thread alone, for good, as it must be for finalizing.
  void stop_progress_thread();
  // For MPI_THREAD_MULTIPLE, before any other call.
  void allow_threads() { waiter.threaded = waiter.gate.locking = true; }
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
    const Message* found = transport.probe(wanted);
    if (!found && transport.has_faults()) [[unlikely]]
      require_prospect(communicator, source);
    return found;
  }
  void run(Collective& collective) {
    runner.start_blocking(collective);
    if (!collective.request.done) waiter.wait(collective.request);
  }

  // For this rank's place in a new communicator.
  uint32_t new_context() {
    // The upper half is for messages that must stay apart from a communicator's own.
    if (next_context_ + 2 == 1u << 31)
      throw std::runtime_error("this rank has made too many communicators");
    return next_context_ += 2;
  }
  // The same, keeping the next too, for an intercommunicator's two groups as one.
  uint32_t new_context_pair() { return new_context(), new_context() - 2; }

  // Adds what a link has carried to the rank's part of the report.
  void count_traffic(const Link&);

  Agent agent;
  const control::Plan plan;
  Wakeup wakeup;
  Transport transport;
  MessageMemory memory{transport};
  Runner runner;
  Waiter waiter;
  ProgressThread progress_thread;
  const bool records_calls;
  Communicator world, self;
  Connections connections{*this};
  Failures failures{*this};
  News news{*this};
  // In a spawned rank, until an API takes it.
  std::unique_ptr<Communicator> parent;

 private:
  friend class Call;
  friend class EngineLock;

  // Work is looked for while the engine is still this thread's.
  void leave_gate() {
    const bool has_work = transport.has_work();
    waiter.gate.leave();
    if (has_work) progress_thread.expect_work();
  }

  Engine();
  control::Finalizing summary();
  // Throws the Failure that keeps any message from coming from `source`.
  void require_prospect(const Communicator&, int32_t source);

  CrashReporter crash_reporter_;
  std::optional<Recorder> recorder_;
  uint32_t next_context_ = 2;                                            // world has 0 and self 2
  std::map<std::pair<int32_t, std::string>, control::Traffic> traffic_;  // by rank and adapter
};

// Brackets a call of the API. With one thread and no profiler it costs a few stores and branches.
class Call {
 public:
  Call(Engine& engine, CallSite& site) : engine_(engine) {
    if (engine.waiter.gate.locking | engine.records_calls) [[unlikely]] {
      enter(site);
    } else {
      engine.waiter.gate.enter();
    }
    engine.waiter.current_call = site.name;
  }
  Call(const Call&) = delete;
  [[gnu::always_inline]] ~Call() {
    if (entered_) [[unlikely]] {
      leave();
    } else {
      engine_.leave_gate();
    }
  }

  // Null unless the call is being recorded. The caller fills in what it knows.
  Event* event() { return entered_ && recorded_ ? &event_ : nullptr; }

 private:
  void enter(CallSite&);
  void leave();

  Engine& engine_;
  bool entered_ = false, locked_, recorded_;
  union {
    Event event_;  // not even initialized unless the call is recorded
  };
};

// Keeps the progress thread out of the engine, for code that runs outside any Call. The engine may
// start or end meanwhile.
class EngineLock {
 public:
  EngineLock() : engine_(Engine::running) {
    if (!engine_) return;
    if (engine_->waiter.gate.locking) [[unlikely]]
      take();
    engine_->waiter.gate.enter();
  }
  EngineLock(const EngineLock&) = delete;
  ~EngineLock() {
    if (!engine_ || !Engine::running) return;
    engine_->leave_gate();
    if (locked_) [[unlikely]]
      release();
  }

 private:
  void take();
  void release();

  Engine* const engine_;
  bool locked_ = false;
};

}  // namespace smc
