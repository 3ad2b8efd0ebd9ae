// Runs schedules. It holds no algorithms: those are TypeScript, in plugins/collectives.
#pragma once

#include <mutex>

#include "engine/collective/blocks.h"
#include "engine/collective/multicasts.h"
#include "engine/collective/rounds.h"
#include "engine/collective/schedules.h"
#include "engine/collective/scratch.h"
#include "engine/p2p/transport.h"

namespace smc {

// One call. A buffer that this rank doesn't have stays empty; in place, so does the one that the
// other stands in for.
struct CollectiveCall {
  Operation operation;
  Blocks input{}, output{};
  int32_t root = 0;  // the remote group of an intercommunicator is numbered after the local one
  bool in_place = false;
  const Reduction* reduction = nullptr;
};

// A collective's state. It can be started again once its request is done.
class Collective {
 public:
  Collective(Communicator& communicator, CollectiveCall&& call)
      : communicator(communicator), call(std::move(call)) {}
  Collective(const Collective&) = delete;

  // After a mismatch of sizes, it carries the peer and both sizes of the message at fault.
  Request request;
  Communicator& communicator;
  const CollectiveCall call;

  uint64_t block_bytes() const {
    return std::max(call.input.mean_bytes(), call.output.mean_bytes());
  }
  // The messages that the current round waits for.
  std::vector<const Request*> unfinished() const;

 private:
  friend class Runner;
  template <class>
  friend class Queue;

  struct Exchange {
    Request request;
    const control::Step* step;
    Block staged;  // where a reduce step's data waits for the end of the round
    Exchange* next;
  };

  // Of a round that has an exchange.
  bool sends_left() const;

  class Runner* runner;
  CachedSchedule* schedule;
  Multicast* multicast = nullptr;  // null: its publish and read steps are messages
  Rounds rounds;
  int32_t tag;
  int pending;
  int read_polls = 1;  // for a small block, before the read becomes a request
  bool unlocks;        // around its user's function
  Queue<Exchange> exchanges;
  std::vector<Blocks> scratch_buffers;
  Scratch scratch;
  Scratch::Mark round_mark;
  Collective* next;
};

// What a progress does about the program's own functions, such as its reductions.
enum class UserCode : uint8_t {
  kRun,
  kLeft,      // work that has any waits for a thread of the program's
  kUnlocked,  // reductions run without the engine's lock, since they may wait for a thread that
              // wants it
};

class Runner {
 public:
  Runner(Transport& transport, Agent& agent, Wakeup& wakeup, const control::Plan& plan)
      : schedules(transport, agent, plan),
        multicasts(transport, plan.tuning),
        transport_(transport),
        wakeup_(wakeup),
        blocking_polls_(plan.oversubscribed || plan.tuning.spin_time == 0 ? 1 : kBlockingPolls) {}

  void start(Collective& it) { start(it, Order::kInTurn); }
  // For a program's non-blocking call. Those keep an order of their own, as in MPICH, since some
  // programs start one before a blocking collective on one rank, and after it on another.
  void start_aside(Collective& it) { start(it, Order::kAside); }
  // For a caller that will do nothing but wait for it.
  void start_blocking(Collective& it) {
    it.read_polls = blocking_polls_;
    start(it, Order::kInTurn);
  }
  // With a place in its communicator's order that was taken earlier, from `collectives_started`.
  // Collectives that follow one another may share a place.
  void start_at(Collective& it, uint32_t place) {
    uint32_t& started = it.communicator.collectives_started;
    const uint32_t next = std::exchange(started, place);
    start(it, Order::kPlaced);
    started = next;
  }
  // For a request's `on_done`, which may not call the engine: `work` runs from `progress`.
  void later(std::function<void()> work, bool has_user_code) {
    later_.push_back({std::move(work), has_user_code});
    transport_.count_work(1);
  }

  // Ends the collectives that need a rank that has failed, or whose communicator has stopped them.
  void stop_hopeless();

  // Carries on the collectives whose round has ended. True if there were any.
  bool progress(UserCode user_code) {
    const bool moved = multicasts.progress();
    return ((!ready_.empty() || !later_.empty()) && run_ready(user_code)) || moved;
  }

  Schedules schedules;
  Multicasts multicasts;
  std::mutex* engine_lock = nullptr;

 private:
  using Exchange = Collective::Exchange;

  // About a microsecond, in which no other message moves.
  static constexpr int kBlockingPolls = 32;

  // Each has tags of its own.
  enum class Order : uint32_t { kInTurn, kAside = 1u << 30, kPlaced = 1u << 29 };

  struct Later {
    std::function<void()> work;
    bool has_user_code;
  };

  void start(Collective&, Order);
  bool run_ready(UserCode);
  void advance(Collective&, UserCode);
  void stop_if_hopeless(Collective&);
  void begin_round(Collective&);
  void end_round(Collective&);
  void send(Collective&, const control::Step&, int32_t member);
  void publish(Collective&, const control::Step&);
  void receive(Collective&, const control::Step&);
  bool read_now(Collective&, const control::Step&);
  Exchange& add_exchange(Collective&, const control::Step&);
  void combine(Collective&, const Block& out, const Block& left, const Block& right);

  void make_scratch_buffers(Collective&);
  Block allocate_like(Collective&, const Block&);
  static const Blocks& buffer(const Collective&, int32_t id);
  static Block elements(const Collective&, const control::Operand&);
  static Data data(const Collective&, const control::Operand&);

  Transport& transport_;
  Wakeup& wakeup_;
  const int blocking_polls_;
  Queue<Collective> ready_;
  std::vector<Later> later_;
  Pool<Exchange> exchanges_;
  ScratchCache cache_;
};

}  // namespace smc
