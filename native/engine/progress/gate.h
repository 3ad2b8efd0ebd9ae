// Keeps the program and the progress thread from being in the engine at once.
//
// The program passes at every call and the thread seldom, so the thread pays for both: each side
// raises its flag and then looks at the other's, and the thread's membarrier stands in for the
// fence that the program would need in between.
#pragma once

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <mutex>

namespace smc {

class Gate {
 public:
  // Calls may nest. With `locking`, the caller holds `mutex` around both.
  void enter() {
    depth_.store(depth_.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
    std::atomic_signal_fence(std::memory_order_seq_cst);
    // Acquire: pairs with the thread's leaving.
    if (thread_inside_.load(std::memory_order_acquire)) [[unlikely]]
      wait_for_thread();
  }

  void leave() {
    // Release: pairs with the thread's look at the depth.
    depth_.store(depth_.load(std::memory_order_relaxed) - 1, std::memory_order_release);
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }

  // The program is in a call, or waits to begin one.
  bool occupied() const { return depth_.load(std::memory_order_acquire) > 0; }

  // For the thread, which holds `mutex` until it leaves. If this fails, the program's call will see
  // all that the thread has stored so far by the time it ends.
  bool enter_as_thread() {
    if (locking) return !occupied();
    thread_inside_.store(true, std::memory_order_relaxed);
    membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED);
    if (!occupied()) return true;
    leave_as_thread();
    return false;
  }

  void leave_as_thread() { thread_inside_.store(false, std::memory_order_release); }

  static bool kernel_has_barrier() {
    const long commands = membarrier(MEMBARRIER_CMD_QUERY);
    return commands > 0 && (commands & MEMBARRIER_CMD_PRIVATE_EXPEDITED);
  }
  // In a process with several threads, this takes some milliseconds.
  static bool register_barrier() {
    return membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED) == 0;
  }

  // Every call takes `mutex`: the program has several threads in MPI, or the kernel has no barrier.
  bool locking = false;
  std::mutex mutex;

 private:
  static long membarrier(int command) { return syscall(SYS_membarrier, command, 0, 0); }

  [[gnu::noinline]] void wait_for_thread() { const std::lock_guard lock(mutex); }

  std::atomic<int> depth_ = 0;
  std::atomic<bool> thread_inside_ = false;
};

}  // namespace smc
