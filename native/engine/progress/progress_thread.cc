#include "engine/progress/progress_thread.h"

#include <sys/timerfd.h>

#include "engine/diagnostics/waits.h"

namespace smc {
namespace {

// How long an exit waits for the step that the thread is in, which may be the one that exits.
constexpr int64_t kHaltNanoseconds = 200'000'000;

// From Linux 6.12, a thread with a short slice gets its core as soon as it wakes, even from a
// thread that computes there. Earlier kernels ignore this.
void ask_for_short_slices() {
  struct {
    uint32_t size, policy;
    uint64_t flags;
    int32_t nice;
    uint32_t priority;
    uint64_t slice_nanoseconds, deadline, period;
  } attributes{};
  if (syscall(SYS_sched_getattr, 0, &attributes, sizeof attributes, 0) != 0) return;
  attributes.slice_nanoseconds = 100'000;  // the least that Linux takes
  if (attributes.policy == SCHED_OTHER) syscall(SYS_sched_setattr, 0, &attributes, 0);
}

void fire_at(const Descriptor& timer, int64_t time) {
  const itimerspec once{{}, {time / 1'000'000'000, time % 1'000'000'000}};
  timerfd_settime(timer.get(), TFD_TIMER_ABSTIME, &once, nullptr);
}

}  // namespace

ProgressThread::ProgressThread(Transport& transport, Waiter& waiter, const control::Tuning& tuning)
    : transport_(transport),
      waiter_(waiter),
      delay_(tuning.progress_delay * int64_t{1000}),
      period_(tuning.progress_period * int64_t{1000}),
      linger_(tuning.progress_linger * int64_t{1000}),
      timer_set_(!tuning.progress_thread) {
  waiter.gate.locking = tuning.progress_thread && !Gate::kernel_has_barrier();
}

// The period bounds what the thread can take from a program that keeps coming back by itself.
void ProgressThread::set_timer() {
  timer_set_.store(true, std::memory_order_relaxed);
  if (!waiter_.has_progress_thread) start();
  fire_at(timer_, std::max(now() + delay_, last_look_.load(std::memory_order_relaxed) + period_));
}

void ProgressThread::start() {
  try {
    timer_ = Descriptor(checked(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK),
                                "cannot make a timer"));
    watched_ = waiter_.descriptors(timer_.get());
    const bool registered =
        waiter_.gate.locking || (count_threads() == 1 && Gate::register_barrier());
    const SignalsBlocked blocked;
    waiter_.has_progress_thread = true;
    thread_ = std::thread(&ProgressThread::run, this, registered);
  } catch (const std::exception& error) {
    transport_.agent().abort(1, std::string("cannot start its progress thread: ") + error.what() +
                                    ". With `progress_thread: false` it needs none");
  }
}

void ProgressThread::stop() {
  stopping_ = true;
  if (thread_.joinable()) {
    // The thread may set the timer once more, so it also looks at `stopping_` before it sleeps.
    fire_at(timer_, 1);
    thread_.join();
  }
  timer_set_ = true;
  waiter_.has_progress_thread = false;
}

// It cannot wait for the mutex, which the exiting thread itself may hold.
void ProgressThread::halt() {
  stopping_ = true;
  for (const int64_t deadline = now() + kHaltNanoseconds; working_ && now() < deadline;)
    usleep(100);
}

void ProgressThread::run(bool registered) {
  pthread_setname_np(pthread_self(), "smc-progress");
  ask_for_short_slices();
  try {
    if (!registered && !Gate::register_barrier()) checked(-1, "membarrier is refused");
    for (bool watch = false; !stopping_;) {
      if (::poll(watched_.data(), watch ? watched_.size() : 1, -1) <= 0) continue;
      uint64_t count;
      const bool fired = watched_[0].revents && read(timer_.get(), &count, sizeof count) > 0;
      if (!stopping_) watch = look(fired ? Cause::kTimer : Cause::kAdapters);
    }
  } catch (const std::exception& error) {
    transport_.agent().abort(1, std::string("failed in its progress thread: ") + error.what());
  }
}

// True if the thread is to sleep on the adapters. Otherwise the program's next call, or the end of
// the one that it is in, sets the timer if need be.
bool ProgressThread::look(Cause cause) {
  std::unique_lock lock(waiter_.gate.mutex);
  if (cause == Cause::kTimer) {
    last_look_.store(now(), std::memory_order_relaxed);
    timer_set_.store(false, std::memory_order_relaxed);
  }
  if (!waiter_.gate.enter_as_thread()) return false;
  bool watch = false;
  working_ = true;
  if (transport_.has_work() && !leaves_it_to_sleeper(cause, watch)) watch = take_over(lock);
  working_ = false;
  waiter_.gate.leave_as_thread();
  return watch;
}

// Only one sleeper can arm the adapters. An event loop that has done so gets some time to answer
// them by itself; if it does not, it is busy with the program's own work.
bool ProgressThread::leaves_it_to_sleeper(Cause cause, bool& watch) {
  if (waiter_.armed_by_thread_) return false;
  if (cause == Cause::kAdapters) {
    if (!timer_set_.exchange(true, std::memory_order_relaxed)) fire_at(timer_, now() + delay_);
    return true;
  }
  watch = waiter_.armed_ && waiter_.wakeup_.has_sleeper() &&
          ::poll(&watched_[1], watched_.size() - 1, 0) == 0;
  return watch;
}

// Until the work is done, nothing moves, or the program is back. True if it has armed the adapters.
bool ProgressThread::take_over(std::unique_lock<std::mutex>& lock) {
  Gate& gate = waiter_.gate;
  // The program's own functions may run here only if it has asked for MPI_THREAD_MULTIPLE.
  const UserCode user_code = waiter_.threaded ? UserCode::kUnlocked : UserCode::kLeft;
  for (int64_t until = 0; transport_.has_work() && !gate.occupied() && !stopping_;) {
    if (waiter_.progress(user_code)) {
      until = now() + linger_;
    } else if (now() >= until && !gate.occupied() && waiter_.arm_adapters(nullptr)) {
      return waiter_.armed_by_thread_ = true;
    }
    if (!gate.locking) continue;
    lock.unlock();
    sched_yield();
    lock.lock();
  }
  return false;
}

}  // namespace smc
