#include "addon/promises.h"

namespace smc::addon {
namespace {

// Long enough to catch a prompt reply, and short enough that timers and I/O don't notice.
constexpr int64_t kPollNanoseconds = 20'000;

}  // namespace

Promises::Promises(Napi::Function wake)
    : wake_(Napi::ThreadSafeFunction::New(wake.Env(), wake, "smc", 0, 1)),
      descriptors_(Engine::running->waiter.descriptors(event_.descriptor())) {
  instance_ = this;
  descriptors_.push_back({Engine::running->agent.descriptor(), POLLIN, 0});
  wake_.Unref(wake.Env());
}

void Promises::stop_watching() {
  closing_ = true;
  event_.signal();
  parked_.release();
  if (watcher_.joinable()) watcher_.join();
}

Operation& Promises::add() {
  Operation& operation = operations_.make();
  operation.on_done = [](Request& done) {
    instance_->ended_.push_back(static_cast<Operation*>(done.owner));
  };
  return operation;
}

bool Promises::poll() {
  Waiter& waiter = Engine::running->waiter;
  if (std::exchange(has_slept_, false)) Engine::running->agent.listen();
  bool moved = !ended_.empty();
  for (const int64_t deadline = now() + kPollNanoseconds;;) {
    const bool more = waiter.poll();
    moved |= more;
    if ((!more && !ended_.empty()) || now() > deadline) return moved;
  }
}

Operation* Promises::take_ended() {
  if (ended_.empty()) return nullptr;
  Operation* oldest = ended_.front();
  ended_.pop_front();
  return oldest;
}

bool Promises::park() {
  event_.clear();
  // Where arming finds work, it does that work instead.
  if (!ended_.empty() || !Engine::running->waiter.arm(event_)) return false;
  if (!watcher_.joinable()) watcher_ = std::thread(&Promises::watch, this);
  parked_.release();
  return has_slept_ = true;
}

void Promises::watch() {
  std::vector<pollfd> watched = descriptors_;
  for (parked_.acquire(); !closing_; parked_.acquire()) {
    while (::poll(watched.data(), watched.size(), -1) < 0 && errno == EINTR) continue;
    if (!closing_) wake_.NonBlockingCall();
  }
}

void Promises::publish(bool alone) {
  std::vector<const Request*> pending;
  for (uint32_t id = 0; id < operations_.capacity(); id++) {
    if (Operation* operation = operations_.find(id)) pending.push_back(&operation->request());
  }
  Engine::running->waiter.publish({pending, true}, alone);
}

}  // namespace smc::addon
