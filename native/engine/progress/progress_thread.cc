#include "engine/progress/progress_thread.h"

#include <signal.h>

namespace smc {
namespace {

// A program that has not polled for this long is taken to be computing.
constexpr int kAbsenceMilliseconds = 1;
// Nothing tells the deputy when another sleeper leaves the adapters, so it looks this often.
constexpr int kGlanceMilliseconds = 20;

// A new thread inherits the mask, so the program's signals keep going to the program's threads.
class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t all;
    sigfillset(&all);
    for (int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) sigdelset(&all, fault);
    pthread_sigmask(SIG_BLOCK, &all, &before_);
  }
  ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_;
};

}  // namespace

Deputy::Deputy(Engine& engine) : engine_(engine) {
  engine.waiter.in_call->lock();
  const SignalsBlocked blocked;
  thread_ = std::thread(&Deputy::keep_watch, this);
  engine.waiter.deputized = true;
}

Deputy& Deputy::hire(Engine& engine) {
  if (!engine.waiter.service) engine.waiter.service.reset(new Deputy(engine));
  auto& deputy = static_cast<Deputy&>(*engine.waiter.service);
  if (deputy.employers_++ == 0) deputy.summons_.ring();
  return deputy;
}

void Deputy::stop_thread() {
  stopping_ = true;
  summons_.ring();
  thread_.join();
}

bool Deputy::serve() {
  polls_.store(polls_.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  return do_chores();
}

bool Deputy::do_chores() {
  if (chores_.empty()) return false;
  while (!chores_.empty()) {
    Chore& chore = chores_.pop();
    chore.scheduled = false;
    chore.run();
  }
  return true;
}

void Deputy::keep_watch() {
  pthread_setname_np(pthread_self(), "smc-deputy");
  try {
    while (!stopping_) {
      const uint32_t seen = polls_.load(std::memory_order_relaxed);
      pollfd summons{summons_.descriptor(), POLLIN, 0};
      if (::poll(&summons, 1, employers_ > 0 ? kAbsenceMilliseconds : -1) != 0) {
        summons_.silence();
      } else if (polls_.load(std::memory_order_relaxed) == seen) {
        // A program that sleeps in a call keeps the lock, so this thread then sleeps too.
        std::unique_lock lock(engine_.waiter.mutex);
        stand_in(lock, seen);
      }
    }
  } catch (const std::exception& error) {
    const std::lock_guard lock(engine_.waiter.mutex);
    engine_.agent.abort(1, std::string("could not serve its windows: ") + error.what());
  }
}

// Until the program is back. Collectives are left to it, since they may run its own functions.
void Deputy::stand_in(std::unique_lock<std::mutex>& lock, uint32_t polls_seen) {
  Waiter& waiter = engine_.waiter;
  std::vector<pollfd> watched = waiter.descriptors(bell_);
  watched.push_back({summons_.descriptor(), POLLIN, 0});

  for (bool woken = false; !stopping_ && polls_.load(std::memory_order_relaxed) == polls_seen;) {
    // Only one sleeper can arm the adapters. One that has, such as an event loop, is left in peace
    // until there is work, since it may be too busy to notice.
    if (waiter.armed_ && (woken || waiter.armed_by_deputy_)) waiter.disarm();
    if (!waiter.armed_) {
      const bool moved = engine_.transport.progress();
      if (do_chores() || moved || !waiter.arm_adapters(bell_)) {
        lock.unlock();
        sched_yield();
        lock.lock();
        continue;
      }
      waiter.armed_by_deputy_ = true;
    }
    const int patience = waiter.armed_by_deputy_ ? -1 : kGlanceMilliseconds;
    bell_.silence();
    lock.unlock();
    const int ready = ::poll(watched.data(), watched.size(), patience);
    if (watched.front().revents || watched.back().revents) return;
    lock.lock();
    woken = ready > 0 || !chores_.empty() || engine_.transport.busy();
  }
}

}  // namespace smc
