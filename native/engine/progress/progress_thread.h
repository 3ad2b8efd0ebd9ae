// Does what other ranks ask of this one. While the program is inside MPI, its own waits do the
// work. Once it has stayed away for a moment, a thread takes over, asleep on the adapters.
#pragma once

#include <atomic>
#include <thread>

#include "engine/engine.h"

namespace smc {

// Work that calls the engine, which a request's `on_done` must not do.
class Task {
 public:
  virtual void run() = 0;

  Task* next = nullptr;
  bool scheduled = false;

 protected:
  ~Task() = default;
};

class ProgressThread final : public Service {
 public:
  // From inside a Call. The first one starts the thread, which rests while nobody uses it.
  static ProgressThread& start(Engine&);
  void release() { users_--; }

  void schedule(Task& task) {
    if (std::exchange(task.scheduled, true)) return;
    tasks_.push(task);
    engine_.wakeup.signal();
  }
  void cancel(Task& task) { tasks_.remove(task); }

  bool serve() override;
  void stop_thread() override;

 private:
  explicit ProgressThread(Engine&);

  bool run_tasks();
  void run();
  void make_progress(std::unique_lock<std::mutex>&, uint32_t polls_seen);

  Engine& engine_;
  Queue<Task> tasks_;
  // How often the program has polled. Relaxed: without the lock it is no more than a hint.
  std::atomic<uint32_t> polls_ = 0;
  std::atomic<int> users_ = 0;
  std::atomic<bool> stopping_ = false;
  EventFd request_;  // signalled for a change of the two above
  EventFd event_;    // signalled when the program touches the engine
  std::thread thread_;
};

}  // namespace smc
