#pragma once

namespace smc {

// Between two looks at memory that another core is about to write. It also leaves that core the
// cache line for long enough to do so.
inline void relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

}  // namespace smc
