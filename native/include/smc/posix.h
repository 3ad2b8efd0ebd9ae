// Descriptors, mappings, signals and the clock, for native code written in C++. No part of the ABI.
#pragma once

#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstddef>
#include <cstdio>
#include <ctime>
#include <string>
#include <system_error>
#include <utility>

#include "smc/device.h"

namespace smc {

// Passes on the result of a system call, or throws with `what` and the text of errno.
template <class Result>
Result checked(Result result, const char* what) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), what);
  return result;
}

// No exception may cross the ABI: this turns one into a reason and a null result.
template <class Attempt>
auto or_refuse(smc_reason* reason, Attempt attempt) -> decltype(attempt()) {
  try {
    return attempt();
  } catch (const std::exception& error) {
    std::snprintf(reason->text, sizeof reason->text, "%s", error.what());
    return nullptr;
  }
}

class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int fd) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor() {
    if (fd_ >= 0) ::close(fd_);
  }

  int get() const { return fd_; }
  explicit operator bool() const { return fd_ >= 0; }

 private:
  int fd_ = -1;
};

// Readable from `signal` until `clear`.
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

// Part of a file, shared with whoever else maps it.
class Mapping {
 public:
  Mapping(int fd, size_t offset, size_t bytes)
      : start_(mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, offset)),
        bytes_(bytes) {
    checked(start_ == MAP_FAILED ? -1 : 0, "cannot map shared memory");
  }
  Mapping(Mapping&& other) noexcept
      : start_(std::exchange(other.start_, nullptr)), bytes_(other.bytes_) {}
  ~Mapping() {
    if (start_) munmap(start_, bytes_);
  }

  template <class T>
  T* at(size_t offset = 0) const {
    return reinterpret_cast<T*>(static_cast<std::byte*>(start_) + offset);
  }

 private:
  void* start_;
  size_t bytes_;
};

// A new thread inherits the mask, so those that start meanwhile leave the program's signals to the
// program's own threads.
class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t all;
    sigfillset(&all);
    for (int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) sigdelset(&all, fault);
    pthread_sigmask(SIG_BLOCK, &all, &before_);
  }
  SignalsBlocked(const SignalsBlocked&) = delete;
  ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_;
};

// Nanoseconds on a clock that all ranks of a host share.
inline int64_t now() {
  timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1'000'000'000 + time.tv_nsec;
}

constexpr size_t round_up(size_t bytes, size_t unit) { return (bytes + unit - 1) / unit * unit; }

}  // namespace smc
