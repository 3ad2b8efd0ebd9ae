// Wakes whoever sleeps on the adapters when the engine changes behind its back: in another thread,
// or in a blocking call made while promises are pending.
#pragma once

#include "smc/posix.h"

namespace smc {

class Wakeup {
 public:
  void set(const EventFd* sleeper) { sleeper_ = sleeper; }
  bool has_sleeper() const { return sleeper_ != nullptr; }
  void signal() {
    if (sleeper_) [[unlikely]]
      std::exchange(sleeper_, nullptr)->signal();
  }

 private:
  const EventFd* sleeper_ = nullptr;
};

}  // namespace smc
