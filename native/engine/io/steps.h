// Work that stops at each request that it must wait for, so that one piece of code serves both a
// blocking call and one that goes on from the engine's progress.
#pragma once

#include <coroutine>
#include <utility>

#include "engine/p2p/request.h"

namespace smc {

class Steps {
 public:
  struct promise_type {
    Request* awaited;

    Steps get_return_object() { return Steps(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() { return {}; }
    std::suspend_always final_suspend() noexcept { return {}; }
    std::suspend_always yield_value(Request& request) {
      return awaited = &request, std::suspend_always();
    }
    void return_void() {}
    void unhandled_exception() { throw; }
  };

  Steps(Steps&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  ~Steps() {
    if (handle_) handle_.destroy();
  }

  // Runs on to a request that is not done, and gives it; null at the end. Call it again once it is.
  Request* next() {
    do {
      handle_.resume();
    } while (!handle_.done() && handle_.promise().awaited->done);
    return handle_.done() ? nullptr : handle_.promise().awaited;
  }

 private:
  using Handle = std::coroutine_handle<promise_type>;
  explicit Steps(Handle handle) : handle_(handle) {}

  Handle handle_;
};

}  // namespace smc
