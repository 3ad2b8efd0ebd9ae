// Owners for descriptors and mappings, for native code written in C++. No part of the ABI.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdio>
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

constexpr size_t round_up(size_t bytes, size_t unit) { return (bytes + unit - 1) / unit * unit; }

}  // namespace smc
