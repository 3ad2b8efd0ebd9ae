// Pair: finding that a route is dead, and the way to the next.
#include <cstdio>

#include "engine/reliable/pair.h"

namespace smc::reliable {
namespace {

// Questions to a silent peer start this far apart, and double up to the second.
constexpr Milliseconds kFirstInterval = 20, kLongestInterval = 2000;
// Each echo follows this share of the timeout, spent without progress. A peer that only now and
// then looks at its adapters may answer one before it has caught up on the route in use.
constexpr int kEchoesPerStall = 4;
// After more breaks than this in a row, recovery waits for a pause.
constexpr int kPromptRecoveries = 3;
constexpr Milliseconds kPause = 100;

std::string seconds(Milliseconds time) {
  char text[32];
  std::snprintf(text, sizeof text, "%g s", time / 1000.0);
  return text;
}

}  // namespace

Route* Pair::route_by(const Port& port) {
  const auto found = std::ranges::find(routes_, &port, [](Route& it) { return &it.port; });
  return found == routes_.end() ? nullptr : &*found;
}

bool Pair::needs_ticks() const {
  return state_ == State::kPausing || (state_ == State::kCarrying && (!out_.empty() || !heard_));
}

Milliseconds Pair::tick(Milliseconds now) {
  if (!needs_ticks()) return kNever;
  if (state_ == State::kPausing) {
    if (now >= due_) state_ = State::kSeeking;
    return due_;
  }
  if (std::exchange(restart_timer_, false)) {
    probing_ = false;
    quiet_since_ = now;
    due_ = now + (interval_ = kFirstInterval);
  }
  if (now < due_) return due_;

  wants_news_ = true;
  interval_ = std::min(2 * interval_, kLongestInterval);
  due_ = now + interval_;
  const Milliseconds probe_time = quiet_since_ + settings_.stall_timeout / kEchoesPerStall;
  if (now < probe_time) {
    due_ = std::min(due_, probe_time);
  } else {
    probe();
  }
  return due_;
}

void Pair::on_progress() {
  echoes_ = failed_rounds_ = breaks_ = 0;
  restart_timer_ = true;
  probing_ = false;
}

// A spare that has refused is not tried again here: each attempt may take a whole timeout.
void Pair::probe() {
  for (Route& spare : std::span(routes_).subspan(carrier_ - routes_.data() + 1)) {
    if (!spare.refused() && spare.open()) probing_ |= send_news(spare, Segment::kProbe);
  }
}

void Pair::on_echo() {
  if (!std::exchange(probing_, false) || !needs_ticks()) return;
  restart_timer_ = true;
  if (++echoes_ == kEchoesPerStall)
    abandon("nothing got through for " + seconds(settings_.stall_timeout));
}

void Pair::link_failed(const Port& port, const std::string& reason) {
  Route* route = route_by(port);
  if (!route) return;
  route->mark_closed(reason);
  if (route == carrier_ && state_ == State::kCarrying) on_break(reason);
}

void Pair::abandon(const std::string& cause) {
  if (state_ != State::kCarrying) return;
  carrier_->close(cause);
  on_break(cause);
}

// This may be inside a call to the device, so the next route is opened later.
void Pair::on_break(const std::string& cause) {
  cause_ = cause;
  epoch_++;
  count_break();
  state_ = breaks_ > kPromptRecoveries ? State::kPausing : State::kSeeking;
}

void Pair::count_break() {
  const Milliseconds now = owner_.now();
  if (breaks_++ == 0) first_break_ = now;
  due_ = now + kPause;
}

// The higher epoch wins, so both sides come to the same route whoever saw what first.
void Pair::follow(uint32_t epoch) {
  epoch_ = epoch;
  state_ = State::kSeeking;
  if (&wanted() != carrier_) carrier_->close("the peer gave it up");
}

void Pair::seek() {
  const auto overdue = [&] { return owner_.now() - first_break_ >= settings_.link_timeout; };
  if (breaks_ > kPromptRecoveries && overdue()) return give_up();
  for (size_t tried = 0; tried < routes_.size(); tried++, epoch_++) {
    if (wanted().open()) return carry_on(wanted());
    if (cause_.empty()) cause_ = wanted().why_closed();
  }
  count_break();
  if (overdue() || std::ranges::all_of(routes_, &Route::spent)) return give_up();
  state_ = State::kPausing;
}

void Pair::carry_on(Route& route) {
  const Port& from = std::exchange(carrier_, &route)->port;
  state_ = State::kCarrying;
  if (std::exchange(settled_epoch_, epoch_) == epoch_) return;
  go_back();
  echoes_ = failed_rounds_ = damaged_in_a_row_ = 0;
  probing_ = heard_ = false;
  restart_timer_ = wants_news_ = true;
  owner_.recovered(from, route.port, epoch_, std::exchange(cause_, {}));
}

void Pair::give_up() {
  state_ = State::kLost;
  std::string reason = cause_.empty() ? carrier_->why_closed() : cause_;
  const std::string cause = reason;
  for (const Route& route : routes_) {
    if (route.why_closed().empty() || (&route == carrier_ && route.why_closed() == cause)) continue;
    reason += "; on " + route.port.name + ", " + route.why_closed();
  }
  owner_.lost(carrier_->port, reason);
}

}  // namespace smc::reliable
