// Work that calls the engine, which a request's `on_done` must not do. The next progress runs it.
#pragma once

#include <utility>

#include "engine/containers.h"
#include "engine/p2p/transport.h"

namespace smc {

class Task {
 public:
  virtual void run() = 0;

  Task* next = nullptr;
  bool scheduled = false;

 protected:
  ~Task() = default;
};

class Tasks {
 public:
  Tasks(Transport& transport, Wakeup& wakeup) : transport_(transport), wakeup_(wakeup) {}

  void schedule(Task& task) {
    if (std::exchange(task.scheduled, true)) return;
    queue_.push(task);
    transport_.count_work(1);
    wakeup_.signal();
  }
  void cancel(Task& task) { transport_.count_work(-queue_.remove(task)); }

  // True if there were any.
  bool run() {
    if (queue_.empty()) [[likely]]
      return false;
    while (!queue_.empty()) {
      Task& task = queue_.pop();
      task.scheduled = false;
      transport_.count_work(-1);
      task.run();
    }
    return true;
  }

 private:
  Transport& transport_;
  Wakeup& wakeup_;
  Queue<Task> queue_;
};

}  // namespace smc
