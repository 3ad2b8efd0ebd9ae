// Window: fences, post-start-complete-wait, locks and flushes. Whoever has to wait for another rank
// waits for a message, so it sleeps like any other, and a deadlock is found like any other.
#include "engine/rma/window.h"

namespace smc::window {

void Window::fence(bool last) {
  require_quiet();
  settle(kAny);
  barrier();
  fenced_ = !last;
  report_refusal();
}

void Window::post(const std::vector<int32_t>& origins, bool unchecked) {
  if (posted_) fail(Fault::kEpoch, "this rank has posted the window, and has not waited yet");
  posted_ = expect(origins, tag::kCompleted);
  // A send may last until its origin starts, which this call must not wait for.
  if (!unchecked)
    posted_->messages.splice(posted_->messages.end(), notify(origins, tag::kPosted).messages);
}

void Window::start(std::vector<int32_t> targets, bool unchecked) {
  require_no_access_epoch();
  if (!unchecked) await(expect(targets, tag::kPosted));
  for (int32_t target : targets) peers_[target].access = Access::kStarted;
  started_ = std::move(targets);
  fenced_ = false;
}

void Window::complete() {
  if (!started_) fail(Fault::kEpoch, "this rank has not started an epoch on the window");
  const std::vector<int32_t> targets = *std::exchange(started_, std::nullopt);
  for (int32_t target : targets) peers_[target].access = Access::kNone;
  settle(kAny);
  await(notify(targets, tag::kCompleted));
  report_refusal();
}

void Window::wait() {
  if (!posted_) fail(Fault::kEpoch, "this rank has not posted the window");
  await(*posted_);
  posted_.reset();
}

bool Window::test() {
  engine_.waiter.poll();
  if (posted_ && !posted_->done()) return false;
  wait();
  return true;
}

void Window::lock(int32_t target, bool exclusive, bool unchecked) {
  Peer& peer = peers_[target];
  if (started_ || locked_all_) require_no_access_epoch();
  if (peer.access != Access::kNone)
    fail(Fault::kEpoch, "this rank has locked rank %d's part of the window already", target);
  locks_++;
  fenced_ = false;
  unchecked ? void(peer.access = Access::kUnchecked) : acquire(target, exclusive);
}

void Window::unlock(int32_t target) {
  if (locked_all_) fail(Fault::kEpoch, "this rank has locked all ranks, and must unlock them all");
  if (peers_[target].access != Access::kLocked && peers_[target].access != Access::kUnchecked)
    fail(Fault::kEpoch, "this rank has not locked rank %d's part of the window", target);
  release(target);
  locks_--;
  settle(target);
  keep_moving();
  report_refusal();
}

void Window::lock_all(bool unchecked) {
  require_no_access_epoch();
  locked_all_ = true;
  fenced_ = false;
  for (int32_t target = 0; target < ranks_->size(); target++) {
    peers_[target].access = unchecked ? Access::kUnchecked : Access::kPromised;
    // The program may go on to use a mapped part without a call.
    if (!unchecked && peers_[target].window_lock) acquire(target, false);
  }
}

void Window::unlock_all() {
  if (!locked_all_) fail(Fault::kEpoch, "this rank has not locked all ranks of the window");
  for (int32_t target = 0; target < ranks_->size(); target++) release(target);
  locked_all_ = false;
  settle(kAny);
  keep_moving();
  report_refusal();
}

void Window::flush(int32_t target, Client::Until until) {
  if (target == kAny && locks_ == 0 && !locked_all_)
    fail(Fault::kEpoch, "this rank holds no lock on the window");
  if (target != kAny && peers_[target].access < Access::kUnchecked)
    fail(Fault::kEpoch, "this rank has not locked rank %d's part of the window", target);
  settle(target, until);
  keep_moving();
  report_refusal();
}

// Sequentially consistent: the program's stores come before whatever it loads next.
void Window::sync() {
  std::atomic_thread_fence(std::memory_order_seq_cst);
  keep_moving();
}

void Window::obtain_access(int32_t target) {
  const Access& access = peers_[target].access;
  if (access == Access::kNone) {
    fail(Fault::kEpoch, "no epoch gives access to rank %d: a fence, a start or a lock comes first",
         target);
  }
  if (access == Access::kPromised) return acquire(target, false);
  engine_.waiter.wait([&] { return access != Access::kAsked; }, {});
}

void Window::acquire(int32_t target, bool exclusive) {
  Peer& peer = peers_[target];
  peer.access = Access::kAsked;
  const bool was_free = peer.window_lock
                            ? peer.window_lock->enter(ranks_->rank, exclusive, ranks_->size())
                            : client_->lock(target, exclusive);
  if (!was_free) await(expect({kAny}, tag::admitted(target)));
  peer.access = Access::kLocked;
  engine_.wakeup.signal();  // for a thread in `obtain_access`
}

void Window::release(int32_t target) {
  Peer& peer = peers_[target];
  if (std::exchange(peer.access, Access::kNone) != Access::kLocked) return;
  if (!peer.window_lock) return client_->unlock(target);
  const std::vector<int32_t> admitted = peer.window_lock->leave(ranks_->size());
  if (!admitted.empty()) await(notify(admitted, tag::admitted(target)));
}

void Window::settle(int32_t target, Client::Until until) {
  if (client_ && (target == kAny || !peers_[target].window_lock)) client_->flush(target, until);
  // Sequentially consistent: what went into mapped parts is there for all before anything else.
  if (until == Client::Until::kCarriedOut) std::atomic_thread_fence(std::memory_order_seq_cst);
  complete_gets();
}

void Window::report_refusal() {
  if (!client_ || !client_->refusal) return;
  const auto [target, range] = *std::exchange(client_->refusal, std::nullopt);
  refuse_unattached(target, range);
}

void Window::require_no_access_epoch() const {
  if (started_) fail(Fault::kEpoch, "this rank has started an epoch, and has not completed it");
  if (locked_all_ || locks_ > 0) fail(Fault::kEpoch, "this rank still holds a lock on the window");
}

Window::Notifications Window::notify(const std::vector<int32_t>& ranks, int32_t tag) {
  Notifications notifications;
  for (int32_t rank : ranks) channel_.send(notifications.messages.emplace_back(), {}, rank, tag);
  return notifications;
}

Window::Notifications Window::expect(const std::vector<int32_t>& ranks, int32_t tag) {
  Notifications notifications;
  for (int32_t rank : ranks) channel_.receive(notifications.messages.emplace_back(), {}, rank, tag);
  return notifications;
}

void Window::await(const Notifications& notifications) {
  if (notifications.done()) return;
  std::vector<const Request*> awaited;
  for (const Request& message : notifications.messages) awaited.push_back(&message);
  engine_.waiter.wait([&] { return notifications.done(); }, {awaited});
}

}  // namespace smc::window
