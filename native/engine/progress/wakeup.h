// Wakes whoever sleeps on the adapters when the engine changes behind its back: in another thread,
// or in a blocking call made while promises are pending.
#pragma once

#include <sys/eventfd.h>

#include "smc/posix.h"

namespace smc {

class EventFd {
 public:
  int descriptor() const { return fd_.get(); }
  void signal() const { eventfd_write(fd_.get(), 1); }
  void clear() const {
    eventfd_t count;
    eventfd_read(fd_.get(), &count);
  }

 private:
  Descriptor fd_{checked(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), "cannot make an eventfd")};
};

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
