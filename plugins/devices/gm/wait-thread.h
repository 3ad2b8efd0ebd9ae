// Gives a port a descriptor to sleep on, which GM does not.
//
// Asked to block, GM answers with a sleep event, and passing that to gm_unknown is what sleeps,
// until the port's next event. It is the one call that may run beside others on the port, so a
// thread makes it, and then signals the descriptor.
#pragma once

#include <pthread.h>
#include <signal.h>

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "port.h"
#include "smc/posix.h"

namespace gm {

class WaitThread {
 public:
  explicit WaitThread(const Port& port) : port_(port) {
    port.gm.initialize_alarm(&alarm_);
    // The program's signals are for its own threads.
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const auto run = [](void* self) -> void* { return static_cast<WaitThread*>(self)->run(); };
    const int error = pthread_create(&thread_, nullptr, run, this);
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    if (error) throw std::system_error(error, std::generic_category(), "cannot start a thread");
  }

  // Only after `wake` has succeeded.
  ~WaitThread() {
    change([&] { stopping_ = true; });
    pthread_join(thread_, nullptr);
  }

  int descriptor() const { return woken_.descriptor(); }

  void take(const gm_recv_event_t& sleep_event) {
    change([&] {
      event_ = sleep_event;
      sleeps_++;
    });
  }

  // Clears the descriptor. True if the port's next event, if not an earlier one, will signal it.
  bool watching() {
    woken_.clear();
    const std::lock_guard lock(mutex_);
    return sleeps_ > 0;
  }

  // Brings the thread out of GM with an alarm. False if the card no longer raises one.
  bool wake() {
    std::unique_lock lock(mutex_);
    if (sleeps_ == 0) return true;
    port_.gm.set_alarm(
        port_, &alarm_, 1, [](void*) {}, nullptr);
    const bool awake = changed_.wait_for(lock, std::chrono::seconds(1), [&] { return !sleeps_; });
    port_.gm.cancel_alarm(&alarm_);
    return awake;
  }

 private:
  template <class Change>
  void change(Change apply) {
    const std::lock_guard lock(mutex_);
    apply();
    changed_.notify_all();
  }

  void* run() {
    std::unique_lock lock(mutex_);
    for (;;) {
      changed_.wait(lock, [&] { return sleeps_ > 0 || stopping_; });
      if (stopping_) return nullptr;
      gm_recv_event_t event = event_;
      lock.unlock();
      port_.gm.unknown(port_, &event);
      lock.lock();
      sleeps_--;
      woken_.signal();
      changed_.notify_all();
    }
  }

  const Port& port_;
  smc::EventFd woken_;
  gm_alarm_t alarm_;
  pthread_t thread_;

  std::mutex mutex_;
  std::condition_variable changed_;
  gm_recv_event_t event_;
  int sleeps_ = 0;  // sleep events that gm_unknown has yet to return from
  bool stopping_ = false;
};

}  // namespace gm
