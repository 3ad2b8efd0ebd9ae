// How a rank waits: it spins, then yields, then sleeps on its adapters. After a long sleep it tells
// its agent what it waits for, which is how a job that cannot go on is found.
#pragma once

#include <poll.h>

#include <condition_variable>
#include <mutex>
#include <span>

#include "engine/collective/runner.h"
#include "engine/diagnostics/backtrace.h"
#include "engine/progress/gate.h"
#include "engine/progress/tasks.h"

namespace smc {

// What a wait is for. Null requests and finished ones are passed over.
struct Awaited {
  std::span<const Request* const> requests;
  bool any = false;  // one of them is enough
};

class Waiter {
 public:
  Waiter(Transport&, Runner&, Wakeup&, const control::Plan&);
  void retune(const control::Tuning&);
  // Spawned ranks may come to share this one's processor.
  void set_oversubscribed(bool it) { oversubscribed_ = it, retune(tuning_); }

  // True if anything moved.
  bool progress(UserCode user_code = UserCode::kRun) {
    if (armed_) [[unlikely]]
      disarm();
    bool moved = transport_.progress();
    moved |= tasks.run();
    return runner_.progress(user_code) || moved;
  }

  // For a call that returns at once and is likely to be repeated, such as a test.
  bool poll() {
    listen_now_and_then();
    const bool moved = progress();
    if (!moved && (oversubscribed_ || threaded)) yield();
    return moved;
  }

  // Whether a wait begins by polling, with no yield in between.
  bool spins() const { return spin_nanoseconds_ > 0 && !threaded; }

  template <class Done>
  void wait(Done done, const Awaited& awaited) {
    for (Backoff backoff; !done();) {
      // Polling would wake the thread that sleeps on the adapters, which would then wake this one.
      const bool watched = backoff.spent && asleep_ && armed_;
      if (!watched && progress()) {
        backoff = {};
      } else if (!done()) {
        idle(backoff, awaited);
      }
    }
  }

  void wait(const Request& request) {
    const Request* const only = &request;
    wait([&] { return request.done; }, {{&only, 1}});
  }

  // Until every rank is finalizing. The news comes through the agent, so spinning would only delay
  // it.
  void wait_for_release() {
    while (!transport_.agent().released()) sleep({});
  }

  // For sleeping elsewhere, as an event loop does: poll `descriptors`, with the event's first.
  // False if there is work instead. The next `progress` undoes it.
  bool arm(const EventFd&);
  std::vector<pollfd> descriptors(int first) const;
  // Before the set of adapters changes.
  void interrupt_sleep() {
    if (armed_) disarm();
  }

  // Tells the agent of a long wait, while armed. It holds until the rank next wakes. Unless the
  // rank is `alone` with its messages, something else may yet end the wait.
  void publish(const Awaited&, bool alone = true);
  // Set by a scripting language, whose own stack says more than the native one.
  std::function<std::string()> script_stack;

  // With several threads, the gate's mutex guards the whole engine, and a wait lets go of it
  // between polls.
  bool threaded = false;
  Gate gate;
  Tasks tasks;
  const char* current_call = "";                            // or else the last
  static inline thread_local const char* thread_call = "";  // with several threads

  bool has_progress_thread = false;

 private:
  friend class ProgressThread;

  struct Backoff {
    int32_t polls = 0;  // since the clock was read
    int64_t since = 0;  // nanoseconds
    bool spent = false;
  };

  struct SleepingThread {
    const char* call;
    const Awaited& awaited;
    Backtrace backtrace{};
  };

  // A rank that never sleeps must still hear of failures.
  void listen_now_and_then() {
    if (++polls_since_listening_ == 0) [[unlikely]]
      transport_.agent().listen();
  }

  // True if that is all of the process's threads.
  bool publish_sleepers();
  void idle(Backoff&, const Awaited&);
  void reconsider_spinning();
  void yield();
  void sleep(const Awaited&);
  bool arm_adapters(const EventFd* to_signal);
  void disarm();

  std::mutex& mutex = gate.mutex;
  Transport& transport_;
  Runner& runner_;
  Wakeup& wakeup_;
  bool oversubscribed_;
  control::Tuning tuning_;
  int64_t spin_nanoseconds_, yield_nanoseconds_;

  int64_t yield_again_ = 0;
  uint32_t yields_ = 0;
  long switches_ = -1;         // of this thread, when they were last counted
  uint8_t recent_yields_ = 0;  // a bit each, set for a long one
  uint8_t polls_since_listening_ = 0;
  EventFd event_;
  bool armed_ = false, armed_by_thread_ = false, published_ = false;
  bool asleep_ = false;  // one thread sleeps on the adapters, and the others on `woken_`
  std::condition_variable_any woken_;
  std::vector<const SleepingThread*> sleepers_;
};

}  // namespace smc
