// Moves messages, collectives and windows' traffic while the program is outside MPI.
//
// A call that leaves work unfinished sets a timer. When that fires and the program is still
// outside, the thread does what can be done, and then sleeps on the adapters for the rest. So the
// thread costs nothing while no work is pending, and does not even exist before the first such
// call.
#pragma once

#include <atomic>
#include <thread>

#include "engine/progress/waiter.h"

namespace smc {

class ProgressThread {
 public:
  ProgressThread(Transport&, Waiter&, const control::Tuning&);
  ~ProgressThread() { stop(); }

  // At the end of a call, after leaving the gate.
  void expect_work() {
    // Relaxed: the gate orders it.
    if (!timer_set_.load(std::memory_order_relaxed)) [[unlikely]]
      set_timer();
  }

  // For good. The caller must not hold the gate's mutex.
  void stop();
  // For a process that is exiting, from any thread: the thread starts no more work.
  void halt();

 private:
  enum class Cause { kTimer, kAdapters };

  void set_timer();
  void start();
  void run(bool registered);
  bool look(Cause);
  bool leaves_it_to_sleeper(Cause, bool& watch);
  bool take_over(std::unique_lock<std::mutex>&);

  Transport& transport_;
  Waiter& waiter_;
  const int64_t delay_, period_, linger_;  // nanoseconds

  // It stays true while there is to be no thread.
  std::atomic<bool> timer_set_;
  std::atomic<bool> stopping_ = false, working_ = false;
  std::atomic<int64_t> last_look_ = 0;
  Descriptor timer_;
  std::vector<pollfd> watched_;  // the timer, and then the adapters
  std::thread thread_;
};

}  // namespace smc
