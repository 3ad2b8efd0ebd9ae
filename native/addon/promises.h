// The operations behind pending promises, and how the event loop sleeps while they are.
#pragma once

#include <deque>
#include <semaphore>
#include <thread>

#include "addon/operation.h"

namespace smc::addon {

class Promises {
 public:
  // `wake` is called on the event loop once after each `park`.
  explicit Promises(Napi::Function wake);
  ~Promises() { wake_.Abort(); }

  Operation& add();
  static uint32_t id(const Operation& operation) { return Pool<Operation>::id(operation); }
  Operation* find(uint32_t id) { return operations_.find(id); }
  // For an operation that could not be started.
  void drop(Operation& operation) { operations_.destroy(operation); }

  // Moves messages until an operation ends, or for a moment. True if anything moved.
  bool poll();
  // The oldest operation that has ended, or null. The caller then drops it.
  Operation* take_ended();

  // Leaves the waiting to a thread that touches nothing of the engine. False if there is work.
  bool park();
  void stop_watching();
  void keep_loop_alive(Napi::Env env, bool alive) { alive ? wake_.Ref(env) : wake_.Unref(env); }
  // Tells the agent what is pending. If the rank is `alone`, only a message can end its wait.
  void publish(bool alone);

 private:
  void watch();

  static inline Promises* instance_ = nullptr;
  Pool<Operation> operations_;
  std::deque<Operation*> ended_;

  Napi::ThreadSafeFunction wake_;
  EventFd event_;
  std::vector<pollfd> descriptors_;
  bool has_slept_ = false;
  std::counting_semaphore<> parked_{0};
  std::atomic<bool> closing_ = false;
  std::thread watcher_;  // started by the first park
};

}  // namespace smc::addon
