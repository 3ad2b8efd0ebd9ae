#include "engine/progress/waiter.h"

#include <sched.h>
#include <sys/resource.h>

#include <optional>

#include "engine/progress/relax.h"

namespace smc {

Waiter::Waiter(Transport& transport, Runner& runner, Wakeup& wakeup, const control::Plan& plan)
    : tasks(transport, wakeup),
      transport_(transport),
      runner_(runner),
      wakeup_(wakeup),
      oversubscribed_(plan.oversubscribed) {
  retune(plan.tuning);
  runner.engine_lock = &gate.mutex;
}

void Waiter::retune(const control::Tuning& tuning) {
  tuning_ = tuning;
  spin_nanoseconds_ = oversubscribed_ ? 0 : tuning.spin_time * int64_t{1000};
  yield_nanoseconds_ = tuning.yield_time * int64_t{1000};
}

void Waiter::idle(Backoff& backoff, const Awaited& awaited) {
  if (backoff.spent) return sleep(awaited);
  const bool may_spin = spins();
  if (may_spin && ++backoff.polls < tuning_.spin_polls) {
    // The shortest waits are over in less time than a pause would add to them.
    if (backoff.since != 0) relax();
    return;
  }
  backoff.polls = 0;
  listen_now_and_then();
  const int64_t time = now();
  if (backoff.since == 0) backoff.since = time;
  const int64_t waited = time - backoff.since;
  if (may_spin && waited < spin_nanoseconds_) return;
  if (oversubscribed_) reconsider_spinning();
  // A quick answer costs less than a switch to a thread that shares the core, and back.
  if (threaded && waited < std::min(spin_nanoseconds_, tuning_.thread_spin_time * int64_t{1000})) {
    mutex.unlock();
    relax();
    return mutex.lock();
  }
  if (waited < spin_nanoseconds_ + yield_nanoseconds_ && time >= yield_again_) {
    yield();
    // If many yields are long, something computes on this core. A yield gives it a whole slice,
    // but a sleeper is woken at once.
    const int64_t back = now();
    recent_yields_ = recent_yields_ << 1 | (back - time > tuning_.long_yield * int64_t{1000});
    if (recent_yields_ % 2 && std::popcount(recent_yields_) >= tuning_.long_yields)
      yield_again_ = back + tuning_.yield_pause * int64_t{1000};
    return;
  }
  backoff.spent = true;
  sleep(awaited);
}

// With more ranks than cores, most may be asleep. A rank spins again once a run of yields has found
// nobody else on its core, and until a spin has been in vain.
void Waiter::reconsider_spinning() {
  spin_nanoseconds_ = 0;
  if (++yields_ % tuning_.lone_yields != 0) return;
  rusage usage;
  getrusage(RUSAGE_THREAD, &usage);
  const long switches = usage.ru_nivcsw + usage.ru_nvcsw;
  if (std::exchange(switches_, switches) == switches)
    spin_nanoseconds_ = tuning_.spin_time * int64_t{1000};
}

void Waiter::yield() {
  if (threaded) mutex.unlock();
  sched_yield();
  if (threaded) mutex.lock();
}

void Waiter::sleep(const Awaited& awaited) {
  std::optional<SleepingThread> sleeper;
  if (threaded) sleeper.emplace(SleepingThread{thread_call, awaited});
  if (asleep_) {
    sleepers_.push_back(&*sleeper);
    woken_.wait(mutex);
    std::erase(sleepers_, &*sleeper);
    return;
  }
  event_.clear();
  if (!arm(event_)) return;
  Agent& agent = transport_.agent();
  std::vector<pollfd> watched = descriptors(event_.descriptor());
  watched.push_back({agent.descriptor(), POLLIN, 0});

  if (threaded) {
    asleep_ = true;
    sleepers_ = {&*sleeper};
    for (int timeout = tuning_.long_wait;;) {
      mutex.unlock();
      const int ready = ::poll(watched.data(), watched.size(), timeout);
      mutex.lock();
      // Another thread may have signalled the event before this one had the lock back.
      if (ready != 0 || ::poll(watched.data(), watched.size(), 0) != 0) break;
      if (publish_sleepers()) timeout = -1;
    }
    sleepers_.clear();
    asleep_ = false;
    woken_.notify_all();
  } else if (::poll(watched.data(), watched.size(), tuning_.long_wait) == 0) {
    publish(awaited);
    while (::poll(watched.data(), watched.size(), -1) < 0 && errno == EINTR) continue;
  }
  if (armed_) disarm();
  if (watched.back().revents) agent.listen();
}

bool Waiter::arm(const EventFd& event) { return !progress() && arm_adapters(&event); }

bool Waiter::arm_adapters(const EventFd* to_signal) {
  armed_ = true;
  bool quiet = true;
  for (Adapter* adapter : transport_.adapters()) quiet &= adapter->device.arm(adapter->handle) != 0;
  quiet = quiet && !runner_.multicasts.ready();
  if (quiet) {
    wakeup_.set(to_signal);
  } else {
    disarm();
  }
  return quiet;
}

void Waiter::disarm() {
  armed_ = armed_by_thread_ = false;
  wakeup_.signal();
  for (Adapter* adapter : transport_.adapters()) {
    if (adapter->device.disarm) adapter->device.disarm(adapter->handle);
  }
  if (std::exchange(published_, false)) transport_.agent().tell(control::Awake{});
}

std::vector<pollfd> Waiter::descriptors(int first) const {
  std::vector<pollfd> watched{{first, POLLIN, 0}, {transport_.late_adapters(), POLLIN, 0}};
  for (Adapter* adapter : transport_.adapters()) {
    if (adapter->first_peer == 0) watched.push_back({adapter->descriptor, POLLIN, 0});
  }
  return watched;
}

}  // namespace smc
