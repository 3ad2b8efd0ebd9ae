// Does what other ranks ask of this one. While the program is inside MPI, its own waits do the
// work. Once it has stayed away for a moment, a thread stands in for it, asleep on the adapters.
#pragma once

#include <atomic>
#include <thread>

#include "engine/engine.h"

namespace smc {

// Work that calls the engine, which a request's `on_done` must not do.
class Chore {
 public:
  virtual void run() = 0;

  Chore* next = nullptr;
  bool scheduled = false;

 protected:
  ~Chore() = default;
};

class Deputy final : public Service {
 public:
  // From inside a Call. The first one starts the thread, which rests while nobody has hired it.
  static Deputy& hire(Engine&);
  void release() { employers_--; }

  void schedule(Chore& chore) {
    if (std::exchange(chore.scheduled, true)) return;
    chores_.push(chore);
    engine_.alarm.ring();
  }
  void cancel(Chore& chore) { chores_.remove(chore); }

  bool serve() override;
  void stop_thread() override;

 private:
  explicit Deputy(Engine&);

  bool do_chores();
  void keep_watch();
  void stand_in(std::unique_lock<std::mutex>&, uint32_t polls_seen);

  Engine& engine_;
  Queue<Chore> chores_;
  // How often the program has polled. Relaxed: without the lock it is no more than a hint.
  std::atomic<uint32_t> polls_ = 0;
  std::atomic<int> employers_ = 0;
  std::atomic<bool> stopping_ = false;
  Bell summons_;  // rung for a change of the two above
  Bell bell_;     // rung when the program touches the engine
  std::thread thread_;
};

}  // namespace smc
