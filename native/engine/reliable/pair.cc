// Pair: segments out and in.
#include "engine/reliable/pair.h"

namespace smc::reliable {
namespace {

constexpr size_t kLeastFlight = 1024;
// A route on which this many attempts in a row come to nothing is broken.
constexpr int kMostFailedAttempts = 64;

}  // namespace

Pair::Pair(Owner& owner, const PairSettings& settings, std::vector<Route> routes)
    : owner_(owner),
      settings_(settings),
      routes_(std::move(routes)),
      carrier_(&routes_.front()),
      out_(settings.window, settings.max_packet),
      flight_(settings.window),
      in_(settings.max_packet) {}

size_t Pair::piece_bytes() const { return std::min(flight_ / 4, carrier_->port.max_payload); }

// The device's room is reserved too, so that a send which the engine takes for done has left.
void* Pair::reserve(size_t bytes) {
  if (state_ == State::kSeeking) seek();
  if (state_ != State::kCarrying || !out_.all_sent() || !may_send()) return nullptr;
  void* packet = out_.reserve(bytes);
  if (!packet) return nullptr;
  const bool one_piece = bytes <= piece_bytes();
  room_ = one_piece ? carrier_->reserve(bytes) : nullptr;
  // Only a packet that is kept here runs the timer, so one is taken even if the device is full.
  return room_ || !one_piece || out_.empty() ? packet : nullptr;
}

void Pair::commit(unsigned flags) {
  restart_timer_ |= out_.empty();
  out_.commit();
  if (room_) send_piece(room_, out_.next(settings_.max_packet), flags);
  // The rank may compute next, so recovery from a break that this send has found starts now.
  if (!room_ || state_ == State::kSeeking) work();
}

void Pair::flush() {
  carrier_->flush();
  if (state_ == State::kSeeking) work();
}

bool Pair::has_work() const {
  if (state_ != State::kCarrying) return state_ == State::kSeeking;
  return owes_news_ || wants_news_ || owes_echo_ || (!out_.all_sent() && may_send());
}

bool Pair::work() {
  const uint32_t epoch_before = epoch_;
  bool worked = state_ == State::kSeeking;
  do {
    if (state_ == State::kSeeking) seek();
    worked |= send_waiting();
  } while (state_ == State::kSeeking);
  return worked || epoch_ != epoch_before;
}

bool Pair::send_waiting() {
  bool sent = false;
  while (state_ == State::kCarrying && !out_.all_sent() && may_send()) {
    const Piece piece = out_.next(piece_bytes());
    void* room = carrier_->reserve(piece.payload.size());
    if (!room) break;
    send_piece(room, piece, SMC_MORE);
    sent = true;
  }
  if (sent) carrier_->flush();
  if (state_ != State::kCarrying) return sent;
  if ((owes_news_ || wants_news_) && send_news(*carrier_, wants_news_ ? Segment::kAnswer : 0)) {
    owes_news_ = wants_news_ = false;
    sent = true;
  }
  // An echo that finds no room is dropped: the peer probes again.
  if (Route* route = std::exchange(owes_echo_, nullptr); route && route->open()) {
    sent |= send_news(*route, Segment::kEcho);
  }
  return sent;
}

void Pair::send_piece(void* room, const Piece& piece, unsigned device_flags) {
  const bool asks = (unasked_ += piece.payload.size()) >= flight_ / 4;
  if (asks) unasked_ = 0;
  write(room, piece, asks ? Segment::kAnswer : 0);
  out_.mark_sent(piece.payload.size());
  // A gap is told in a segment of its own as well, which is less likely to be damaged.
  if (!gap_) owes_news_ = false;
  carrier_->commit(device_flags);
}

bool Pair::send_news(Route& route, uint16_t flags) {
  void* room = route.reserve(0);
  if (!room) return false;
  write(room, {out_.sent()}, flags);
  route.commit(0);
  return true;
}

void Pair::write(void* room, const Piece& piece, uint16_t flags) const {
  Segment segment{.check = 0,
                  .epoch = epoch_,
                  .position = piece.position,
                  .received = in_.received(),
                  .remaining = piece.remaining,
                  .round = round_,
                  .gap_round = gap_round_,
                  .flags = static_cast<uint16_t>(gap_ ? flags | Segment::kGap : flags)};
  if (settings_.checksums)
    segment.check = segment.checksum(settings_.rank, settings_.peer, piece.payload);
  std::memcpy(room, &segment, sizeof segment);
  std::ranges::copy(piece.payload, static_cast<std::byte*>(room) + sizeof segment);
}

bool Pair::receive(const Port& port, Bytes bytes) {
  Route* route = route_by(port);
  if (!route || state_ == State::kLost) return false;
  Segment segment{};
  const bool has_header = bytes.size() >= sizeof segment;
  if (has_header) std::memcpy(&segment, bytes.data(), sizeof segment);
  const Piece piece{segment.position, segment.remaining,
                    has_header ? bytes.subspan(sizeof segment) : Bytes{}};
  if (!has_header || !intact(segment, piece)) {
    on_damage(*route, bytes.size());
    return false;
  }

  if (segment.epoch > epoch_) follow(segment.epoch);
  owes_news_ |= (segment.flags & (Segment::kAnswer | Segment::kProbe)) != 0;
  // What comes by a spare route says nothing for the one in use.
  if (segment.flags & Segment::kProbe) {
    owes_echo_ = route;
  } else if (segment.flags & Segment::kEcho) {
    on_echo();
  } else if (segment.epoch == epoch_) {
    on_news(segment);
  }

  if (!in_.continues(piece)) return false;
  gap_ = false;
  breaks_ = 0;
  const Bytes packet = in_.take(piece);
  return !packet.empty() && owner_.deliver(packet);
}

bool Pair::intact(const Segment& segment, const Piece& piece) const {
  if (settings_.checksums &&
      segment.check != segment.checksum(settings_.peer, settings_.rank, piece.payload))
    return false;
  return segment.received <= out_.end() && in_.admits(piece);
}

// Nothing in a damaged segment can be believed, but the peer's answer will show what is missing.
void Pair::on_damage(Route& route, size_t bytes) {
  owner_.damaged(route.port);
  wants_news_ = true;
  // Large segments may all be hit on a route that smaller ones would get through.
  if (bytes <= sizeof(Segment) && ++damaged_in_a_row_ >= kMostFailedAttempts)
    abandon("all that comes is damaged");
}

void Pair::on_news(const Segment& segment) {
  damaged_in_a_row_ = 0;
  if (!std::exchange(heard_, true)) echoes_ = 0;
  if (segment.received > out_.acknowledged()) {
    flight_ = std::min(settings_.window, flight_ + (segment.received - out_.acknowledged()) / 8);
    out_.acknowledge(segment.received);
    on_progress();
  }
  if (segment.position > in_.received()) {
    owes_news_ |= !gap_ || gap_round_ != segment.round;
    gap_ = true;
    gap_round_ = segment.round;
  } else if (out_.empty()) {
    breaks_ = 0;
  }
  if (segment.flags & Segment::kGap && segment.gap_round == round_ && !out_.empty()) {
    flight_ = std::max(std::min(kLeastFlight, settings_.window), flight_ / 2);
    go_back();
    if (++failed_rounds_ >= kMostFailedAttempts) abandon("all that is sent arrives damaged");
  }
}

void Pair::go_back() {
  out_.go_back();
  round_++;
}

}  // namespace smc::reliable
