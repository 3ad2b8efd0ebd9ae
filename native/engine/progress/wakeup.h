// Wakes whoever sleeps on the adapters when the engine changes behind its back: in another thread,
// or in a blocking call made while promises are pending.
#pragma once

#include <sys/eventfd.h>

#include "smc/posix.h"

namespace smc {

class Bell {
 public:
  int descriptor() const { return fd_.get(); }
  void ring() const { eventfd_write(fd_.get(), 1); }
  void silence() const {
    eventfd_t rings;
    eventfd_read(fd_.get(), &rings);
  }

 private:
  Descriptor fd_{checked(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), "cannot make an eventfd")};
};

class Alarm {
 public:
  void set(const Bell* sleeper) { sleeper_ = sleeper; }
  void ring() {
    if (sleeper_) [[unlikely]]
      std::exchange(sleeper_, nullptr)->ring();
  }

 private:
  const Bell* sleeper_ = nullptr;
};

}  // namespace smc
