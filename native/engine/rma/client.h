// The origin's side of a window's messages; see commands.h.
#pragma once

#include "engine/progress/tasks.h"
#include "engine/rma/commands.h"

namespace smc::window {

// For an operation that is waited for by itself: done once its buffers are the program's again.
struct Completion {
  Request request;
  int batches = 1;  // the extra one is for the operation's start

  void count_down(Transport& transport) {
    if (--batches == 0) transport.complete(request);
  }
};

// In all of these, a `place` is data whose base counts from the start of the target's window.
class Client : private Task {
 public:
  enum class Until : uint8_t { kBuffersFree, kCarriedOut };
  struct Refusal {
    int32_t target;
    ByteRange range;
  };

  Client(Channel channel, Tasks& tasks)
      : channel_(channel), tasks_(tasks), open_(channel.ranks.size()) {}
  ~Client() { tasks_.cancel(*this); }

  void put(int32_t target, const Data& place, const Data& from, Completion*);
  void get(int32_t target, const Data& place, const Data& into, Completion*);
  void update(int32_t target, const Data& place, Update, const Data& operand, const Data& before,
              Completion*);
  // As WindowLock::enter.
  bool lock(int32_t target, bool exclusive);
  // It takes effect after the operations before it, and by the next flush.
  void unlock(int32_t target);
  // Waits for the operations so far. The target may be kAny.
  void flush(int32_t target, Until);

  // The first that has not been reported yet.
  std::optional<Refusal> refusal;

 private:
  // A buffer of the program's, which may free the datatype while the buffer is in use.
  struct Borrowed {
    explicit Borrowed(const Data& = {});
    Data data;
    std::unique_ptr<Layout> layout;
  };

  struct Batch {
    Client* client;
    int32_t target;
    uint64_t serial;
    int messages_left;
    uint64_t fetched_bytes;
    Bytes commands, answer;
    std::vector<Borrowed> results;
    Borrowed large;
    std::vector<Completion*> completions;
    Request commands_message, answer_message, large_message;

    bool borrows() const { return !results.empty() || large.data.bytes > 0; }
  };

  // Sends every open batch, so that commands go out whenever the rank waits for anything.
  void run() override;

  Batch& open(int32_t target);
  Batch& add(int32_t target, Command, const Data& place, const Data& payload);
  void expect(Batch&, const Data& result, Completion*);
  void send_if_full(Batch&);
  void send_with_large(Batch&, Command::Kind, const Data&, Completion*);
  void send(Batch&);
  Request& message_of(Batch&, Request&);
  void end_message(Batch&);
  template <class Filter>
  void wait_for(int32_t target, Filter);

  const Channel channel_;
  const control::Tuning& tuning_ = channel_.engine.plan.tuning;
  Tasks& tasks_;
  Pool<Batch> batches_;
  std::vector<Batch*> open_;  // by target
  std::vector<int32_t> opened_targets_;
  std::vector<Batch*> sent_, spare_;
  uint64_t batches_sent_ = 0;
  std::vector<int64_t> words_;
};

}  // namespace smc::window
