#include "engine/progress/progress_thread.h"

#include <signal.h>

namespace smc {
namespace {

// A program that has not polled for this long is taken to be computing.
constexpr int kIdleMilliseconds = 1;
// Nothing tells the progress thread when another sleeper leaves the adapters, so it looks this
// often.
constexpr int kRecheckMilliseconds = 20;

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

ProgressThread::ProgressThread(Engine& engine) : engine_(engine) {
  engine.waiter.in_call->lock();
  const SignalsBlocked blocked;
  thread_ = std::thread(&ProgressThread::run, this);
  engine.waiter.has_progress_thread = true;
}

ProgressThread& ProgressThread::start(Engine& engine) {
  if (!engine.waiter.service) engine.waiter.service.reset(new ProgressThread(engine));
  auto& progress_thread = static_cast<ProgressThread&>(*engine.waiter.service);
  if (progress_thread.users_++ == 0) progress_thread.request_.signal();
  return progress_thread;
}

void ProgressThread::stop_thread() {
  stopping_ = true;
  request_.signal();
  thread_.join();
}

bool ProgressThread::serve() {
  polls_.store(polls_.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  return run_tasks();
}

bool ProgressThread::run_tasks() {
  if (tasks_.empty()) return false;
  while (!tasks_.empty()) {
    Task& task = tasks_.pop();
    task.scheduled = false;
    task.run();
  }
  return true;
}

void ProgressThread::run() {
  pthread_setname_np(pthread_self(), "smc-progress");
  try {
    while (!stopping_) {
      const uint32_t seen = polls_.load(std::memory_order_relaxed);
      pollfd request{request_.descriptor(), POLLIN, 0};
      if (::poll(&request, 1, users_ > 0 ? kIdleMilliseconds : -1) != 0) {
        request_.clear();
      } else if (polls_.load(std::memory_order_relaxed) == seen) {
        // A program that sleeps in a call keeps the lock, so this thread then sleeps too.
        std::unique_lock lock(engine_.waiter.mutex);
        make_progress(lock, seen);
      }
    }
  } catch (const std::exception& error) {
    const std::lock_guard lock(engine_.waiter.mutex);
    engine_.agent.abort(1, std::string("could not serve its windows: ") + error.what());
  }
}

// Until the program is back. Collectives are left to it, since they may run its own functions.
void ProgressThread::make_progress(std::unique_lock<std::mutex>& lock, uint32_t polls_seen) {
  Waiter& waiter = engine_.waiter;
  std::vector<pollfd> watched = waiter.descriptors(event_);
  watched.push_back({request_.descriptor(), POLLIN, 0});

  for (bool woken = false; !stopping_ && polls_.load(std::memory_order_relaxed) == polls_seen;) {
    // Only one sleeper can arm the adapters. One that has, such as an event loop, is left in peace
    // until there is work, since it may be too busy to notice.
    if (waiter.armed_ && (woken || waiter.armed_by_thread_)) waiter.disarm();
    if (!waiter.armed_) {
      const bool moved = engine_.transport.progress();
      if (run_tasks() || moved || !waiter.arm_adapters(event_)) {
        lock.unlock();
        sched_yield();
        lock.lock();
        continue;
      }
      waiter.armed_by_thread_ = true;
    }
    const int timeout = waiter.armed_by_thread_ ? -1 : kRecheckMilliseconds;
    event_.clear();
    lock.unlock();
    const int ready = ::poll(watched.data(), watched.size(), timeout);
    if (watched.front().revents || watched.back().revents) return;
    lock.lock();
    woken = ready > 0 || !tasks_.empty() || engine_.transport.busy();
  }
}

}  // namespace smc
