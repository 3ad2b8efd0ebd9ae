#pragma once

#include <cstdint>
#include <ctime>

namespace smc {

// Nanoseconds on a clock that all ranks of a host share.
inline int64_t now() {
  timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1'000'000'000 + time.tv_nsec;
}

}  // namespace smc
