#include "engine/waiter.h"

#include <sched.h>

namespace smc {
namespace {

constexpr uint32_t kPollsPerClockReading = 32;
// Shorter waits are part of a healthy job, and cost its agent nothing.
constexpr int kPublishAfterMilliseconds = 250;

void relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

control::PendingMessage describe(const Request& message, int32_t alternative, bool collective) {
  const bool receive = message.kind == Request::Kind::kReceive;
  control::PendingMessage pending{.alternative = alternative,
                                  .receive = receive,
                                  .collective = collective,
                                  .wildcard = message.peer == kAny,
                                  .peers = {message.peer},
                                  .tag = message.envelope.tag,
                                  .bytes = message.data.bytes};
  if (pending.wildcard) pending.peers = *message.communicator->peers().members;
  return pending;
}

}  // namespace

Waiter::Waiter(Transport& transport, Runner& runner, Alarm& alarm, const control::Plan& plan)
    : transport_(transport),
      runner_(runner),
      alarm_(alarm),
      crowded_(plan.crowded),
      spin_nanoseconds_(plan.crowded ? 0 : plan.spin_microseconds * int64_t{1000}),
      yield_nanoseconds_(plan.yield_microseconds * int64_t{1000}) {}

void Waiter::idle(Patience& patience, const Awaited& awaited) {
  const bool may_spin = spin_nanoseconds_ > 0 && !threaded;
  if (may_spin && ++patience.polls % kPollsPerClockReading != 0) return relax();
  const int64_t time = now();
  if (patience.since == 0) patience.since = time;
  const int64_t waited = time - patience.since;
  if (may_spin && waited < spin_nanoseconds_) return;
  if (waited < spin_nanoseconds_ + yield_nanoseconds_) return yield();
  sleep(awaited);
  patience = {};
}

void Waiter::yield() {
  if (threaded) mutex.unlock();
  sched_yield();
  if (threaded) mutex.lock();
}

void Waiter::sleep(const Awaited& awaited) {
  if (asleep_) return woken_.wait(mutex);
  bell_.silence();
  if (!arm(bell_)) return;
  Agent& agent = transport_.agent();
  std::vector<pollfd> watched = descriptors(bell_);
  watched.push_back({agent.descriptor(), POLLIN, 0});

  if (threaded) {
    // Another thread could always end this wait, so there is nothing to publish.
    asleep_ = true;
    mutex.unlock();
    ::poll(watched.data(), watched.size(), -1);
    mutex.lock();
    asleep_ = false;
    woken_.notify_all();
  } else if (::poll(watched.data(), watched.size(), kPublishAfterMilliseconds) == 0) {
    publish(awaited);
    while (::poll(watched.data(), watched.size(), -1) < 0 && errno == EINTR) continue;
  }
  if (armed_) disarm();
  // What woke the poll may have been the answer to another thread's question.
  if (watched.back().revents && ::poll(&watched.back(), 1, 0) > 0) agent.listen();
}

bool Waiter::arm(const Bell& bell) {
  if (progress()) return false;
  armed_ = true;
  bool quiet = true;
  for (Adapter* adapter : transport_.adapters()) quiet &= adapter->device.arm(adapter->handle) != 0;
  if (quiet) {
    alarm_.set(&bell);
  } else {
    disarm();
  }
  return quiet;
}

void Waiter::disarm() {
  armed_ = false;
  alarm_.ring();
  for (Adapter* adapter : transport_.adapters()) {
    if (adapter->device.disarm) adapter->device.disarm(adapter->handle);
  }
  if (std::exchange(published_, false)) transport_.agent().tell(control::Awake{});
}

std::vector<pollfd> Waiter::descriptors(const Bell& bell) const {
  std::vector<pollfd> watched{{bell.descriptor(), POLLIN, 0}};
  for (Adapter* adapter : transport_.adapters())
    watched.push_back({adapter->descriptor, POLLIN, 0});
  return watched;
}

void Waiter::publish(const Awaited& awaited) {
  if (!armed_) return;
  control::Waiting waiting{
      .call = current_call, .busy = transport_.busy(), .messages = {}, .counters = {}};
  int32_t alternative = 0;
  for (const Request* request : awaited.requests) {
    if (!request || request->done) continue;
    if (request->kind == Request::Kind::kOther) {
      waiting.busy = true;
    } else if (request->kind == Request::Kind::kCollective) {
      for (const Request* message : request->collective->unfinished()) {
        waiting.messages.push_back(describe(*message, alternative, true));
      }
    } else {
      waiting.messages.push_back(describe(*request, alternative, false));
    }
    alternative += awaited.any;
  }
  for (const Link* link : transport_.links()) {
    waiting.counters.push_back({link->peer, link->packets_sent, link->packets_received});
  }
  transport_.agent().tell(waiting);
  published_ = true;
}

}  // namespace smc
