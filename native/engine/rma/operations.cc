// Window: put, get and the updates.
#include "engine/rma/window.h"

namespace smc::window {
namespace {

Data within(const Window::Part& part, Data place) {
  place.base = displaced(part.base, reinterpret_cast<int64_t>(place.base));
  return place;
}

}  // namespace

// Checks an access to the first `bytes` of the target, and gives their place in its part.
[[gnu::always_inline]] inline Data Window::locate(const Target& target, uint64_t bytes) {
  const Peer& peer = peers_[target.rank];
  if (!has_access(peer)) [[unlikely]]
    obtain_access(target.rank);
  if (bytes == 0) return {};

  int64_t offset;
  const bool overflows = __builtin_mul_overflow(target.displacement, peer.unit, &offset);
  Data place = target.shape;
  place.base = displaced(place.base, offset);
  place.bytes = bytes;
  const ByteRange range = range_of(place);
  if (flavor == Flavor::kDynamic) {
    // Only its owner knows what a part holds.
    if (peer.window_lock && !exposure_.holds(place)) refuse_unattached(target.rank, range);
  } else if (overflows || range.first < 0 || range.end > peer.bytes) [[unlikely]] {
    fail(Fault::kRange,
         "at displacement %ld the data lies in bytes %ld to %ld, but rank %d's part of the window "
         "has %ld",
         target.displacement, range.first, range.end - 1, target.rank, peer.bytes);
  }
  return place;
}

inline void Window::require_room(uint64_t bytes, const char* where, uint64_t room) const {
  if (bytes > room) [[unlikely]]
    fail(Fault::kTruncation, "the data has %lu bytes, but %s has room for %lu", bytes, where, room);
}

void Window::refuse_unattached(int32_t target, ByteRange range) const {
  fail(Fault::kRange, "rank %d has not attached the addresses %#lx to %#lx to the window", target,
       range.first, range.end - 1);
}

void Window::put(const Data& from, const Target& target, Completion* completion) {
  require_room(from.bytes, "the target", target.shape.bytes);
  const Data place = locate(target, from.bytes);
  if (place.bytes == 0) return;
  const Peer& peer = peers_[target.rank];
  if (!peer.window_lock) return client_->put(target.rank, place, from, completion);
  copy(from, within(peer, place));
  stored_ = true;
}

void Window::get(const Data& into, const Target& target, Completion* completion) {
  require_room(target.shape.bytes, "the origin", into.bytes);
  const Data place = locate(target, target.shape.bytes);
  if (place.bytes == 0) return;
  const Peer& peer = peers_[target.rank];
  if (!peer.window_lock)
    return client_->get(target.rank, place, into.slice(0, place.bytes), completion);
  copy(within(peer, place), into);
}

void Window::update(Update update, const Data& operand, const Data* before, const Target& target,
                    Completion* completion) {
  require_room(operand.bytes, "the target", target.shape.bytes);
  if (before) require_room(target.shape.bytes, "the result", before->bytes);
  const Data place = locate(target, before ? target.shape.bytes : operand.bytes);
  const Peer& peer = peers_[target.rank];
  const auto perform = [&](Update what, uint64_t from, uint64_t end) {
    if (from == end) return;
    const Data part = place.slice(from, end - from);
    const Data fetched = before ? before->slice(from, part.bytes) : Data{};
    if (!peer.window_lock)
      return client_->update(target.rank, part, what, operand, fetched, completion);
    apply(peer.window_lock->updates, what, within(peer, part), operand, fetched);
    stored_ = true;
  };
  // All of the target is fetched, even where the operand doesn't reach.
  perform(update, 0, operand.bytes);
  perform({Update::Kind::kRead}, operand.bytes, place.bytes);
}

void Window::compare_and_swap(const void* value, const void* expected, void* before,
                              const Target& target, Completion* completion) {
  const Data place = locate(target, target.shape.bytes);
  std::byte both[2 * kLargestWord];
  std::memcpy(both, value, place.bytes);
  std::memcpy(both + place.bytes, expected, place.bytes);
  const Data operand = Data::contiguous(both, 2 * place.bytes);
  const Data fetched = Data::contiguous(before, place.bytes);
  const Update update{Update::Kind::kCompareAndSwap};
  const Peer& peer = peers_[target.rank];
  if (!peer.window_lock)
    return client_->update(target.rank, place, update, operand, fetched, completion);
  apply(peer.window_lock->updates, update, within(peer, place), operand, fetched);
  stored_ = true;
}

}  // namespace smc::window
