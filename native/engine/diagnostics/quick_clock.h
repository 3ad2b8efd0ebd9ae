// The time of `now` at a fraction of its cost, to within some tens of nanoseconds. It goes by the
// processor's counter for a short while after each true reading. Not for several threads at once.
#pragma once

#if defined(__x86_64__)
#include <cpuid.h>
#endif

#include "engine/progress/waiter.h"

namespace smc {

class QuickClock {
 public:
  double read() {
    // A counter that has gone back, as on another processor, looks like a long time too.
    const uint64_t ticks = counter() - anchor_ticks_;
    const double time = ticks < reach_ ? anchor_ + int64_t(ticks) * tick_ : anchor();
    return latest_ = std::max(latest_, time);
  }

 private:
  static constexpr double kReach = 200e3, kCalibration = 10e6;  // nanoseconds

#if defined(__x86_64__)
  static uint64_t counter() { return __builtin_ia32_rdtsc(); }
  static bool counter_is_steady() {
    unsigned eax, ebx, ecx, edx;
    return __get_cpuid(0x80000007, &eax, &ebx, &ecx, &edx) && (edx & 1 << 8);
  }
#else
  static uint64_t counter() { return 0; }
  static bool counter_is_steady() { return false; }
#endif

  [[gnu::noinline]] double anchor() {
    anchor_ = now();
    anchor_ticks_ = counter();  // second, so that a pause between the two errs towards the past
    if (first_ == 0) {
      first_ = anchor_;
      first_ticks_ = anchor_ticks_;
      steady_ = counter_is_steady();
    } else if (steady_ && anchor_ - first_ > kCalibration && anchor_ticks_ > first_ticks_) {
      tick_ = (anchor_ - first_) / (anchor_ticks_ - first_ticks_);
      reach_ = kReach / tick_;
    }
    return anchor_;
  }

  double first_ = 0, anchor_ = 0, latest_ = 0;
  uint64_t first_ticks_ = 0, anchor_ticks_ = 0;
  double tick_ = 0;     // nanoseconds
  uint64_t reach_ = 0;  // ticks; none until the counter's rate is known
  bool steady_ = false;
};

}  // namespace smc
