#include "link.h"

namespace det {
namespace {

// Frames in a row on one path of a bond. Longer runs leave the receiver fewer SACK blocks to track.
constexpr int kStripe = 16;
// Past this, waiting for more packets saves less than the peer loses by not having these.
constexpr size_t kBatchBytes = 16 << 10;
constexpr int kMostUnasked = 32;
// How long an acknowledgement waits for a reply to ride on.
constexpr Duration kAcknowledgeWithin = ProbeTimer::kShortest / 2;
// Unanswered probes on a path before the others are probed too, and before it is given up: 25 ms.
constexpr int kProbesToSuspect = 3, kProbesToGiveUp = 5;

}  // namespace

Link::Link(Wire& wire, const LinkSettings& settings, int32_t peer)
    : wire_(wire),
      settings_(settings),
      peer_(peer),
      outbox_(settings.buffer, settings.max_packet),
      inbox_(settings.buffer, settings.max_packet) {
  limit_ = advertised_ = inbox_.limit();
}

void Link::connect(std::span<const Route> routes, size_t mtu) {
  paths_.resize(std::max(paths_.size(), routes.size()));
  for (size_t i = 0; i < routes.size(); i++) paths_[i].route = routes[i];
  segment_bytes_ = mtu - sizeof(Header);
}

// Sending

void Link::commit(bool more, Time now) {
  if (outbox_.empty()) made_progress(now);
  outbox_.commit();
  if (more && outbox_.end() - sent_ < kBatchBytes) return;
  send_new(more ? segment_bytes_ : 1, now);
  wire_.flush();
}

void Link::flush(Time now) {
  send_new(1, now);
  wire_.flush();
}

void Link::respond(Time now) {
  if (failed()) return;
  for (Path& path : paths_) {
    if (std::exchange(path.asked, false)) send_status(path, 0);
  }
  if (lost_ > 0) send_lost(now);
  send_new(1, now);
  if (inbox_.limit() - advertised_ >= inbox_.capacity() / 4) send_status(paths_[last_heard_], 0);
  wire_.flush();
}

void Link::send_new(size_t least_bytes, Time now) {
  Path* path = nullptr;
  for (int frames = 0; !failed() && lost_ == 0; frames++) {
    const size_t bytes = std::min(std::min(outbox_.end(), limit_) - sent_, segment_bytes_);
    if (bytes < least_bytes) return;
    if (frames % kStripe == 0 || !path->has_room()) path = emptiest_path();
    if (!path) return;
    send(segments_.emplace_back(Segment{sent_, static_cast<uint16_t>(bytes)}), *path, now);
    sent_ += bytes;
  }
}

void Link::send_lost(Time now) {
  for (Segment& segment : segments_) {
    if (segment.state != Segment::kLost) continue;
    const Path& lossy = paths_[segment.path];
    Path* path = emptiest_path(&lossy);
    if (!path) return;
    count(lossy, kLost);
    path->timer.restart(now);
    send(segment, *path, now);
    if (--lost_ == 0) return;
  }
}

// A faster path empties sooner, and so gets more. The avoided one is the last resort.
Path* Link::emptiest_path(const Path* avoided) {
  const auto load = [&](const Path& path) { return std::pair(&path == avoided, path.in_flight); };
  Path* best = nullptr;
  for (Path& path : paths_) {
    if (path.has_room() && (!best || load(path) < load(*best))) best = &path;
  }
  return best;
}

void Link::send(Segment& segment, Path& path, Time now) {
  if (path.in_flight++ == 0) path.timer.restart(now);
  // Where replies bring the acknowledgements, there is never a need to ask.
  path.unasked = std::min(path.unasked + 1, path.in_flight);
  const bool ask = path.unasked >= std::min(path.window.frames() / 4, kMostUnasked);
  if (ask) path.unasked = 0;
  segment.state = Segment::kInFlight;
  segment.path = index_of(path);
  segment.serial = ++path.serial;
  outbox_.read(segment.offset, stage(path, ask ? kAsk : 0, segment.offset, segment.bytes));
}

void Link::send_status(Path& path, uint8_t flags) {
  std::byte* to =
      stage(path, kStatus | flags, 0, inbox_.sack_blocks().size() * sizeof(SackBlock)).data();
  for (const auto [start, end] : inbox_.sack_blocks()) {
    const SackBlock sack_block{static_cast<uint32_t>(start - inbox_.received()),
                               static_cast<uint32_t>(end - inbox_.received())};
    std::memcpy(to, &sack_block, sizeof sack_block);
    to += sizeof sack_block;
  }
}

// Gives the body to fill.
std::span<std::byte> Link::stage(Path& path, uint8_t flags, uint64_t offset, size_t bytes) {
  advertised_ = inbox_.limit();
  acknowledge_by_.reset();
  const Header header{.to = {settings_.self.job, peer_},
                      .from = settings_.self.rank,
                      .offset = offset,
                      .received = inbox_.received(),
                      .room = static_cast<uint32_t>(advertised_ - inbox_.received()),
                      .serial = path.serial,
                      .echo = path.echo,
                      .bytes = static_cast<uint16_t>(bytes),
                      .path = index_of(path),
                      .flags = flags};
  std::byte* frame = wire_.stage(*path.route, sizeof header + bytes);
  std::memcpy(frame, &header, sizeof header);
  return {frame + sizeof header, bytes};
}

// Receiving

bool Link::is_plausible(const Frame& frame) const {
  const Header& header = frame.header;
  const uint32_t serial = header.path < paths_.size() ? paths_[header.path].serial : 0;
  if (header.received > sent_ || is_after(header.echo, serial)) return false;
  if (!frame.is_status()) return inbox_.fits(header.offset, header.bytes);
  return frame.sack_blocks() == 0 ||
         frame.sack_block(frame.sack_blocks() - 1).end <= sent_ - header.received;
}

bool Link::receive(const Frame& frame, const Route& source, Time now) {
  if (failed()) return true;
  const Header& header = frame.header;
  if (header.flags & kPing) {
    made_progress(now);
    return true;
  }
  if (!is_plausible(frame)) return false;
  if (header.path >= paths_.size()) paths_.resize(header.path + 1);
  Path& path = paths_[last_heard_ = header.path];
  if (!path.route) path.route = source;
  if (is_after(header.serial, path.echo)) path.echo = header.serial;
  if (header.flags & kAsk) path.asked = true;

  limit_ = std::max(limit_, header.received + header.room);
  take_received(header.received, now);
  take_echo(path, header.echo, now);
  if (frame.is_status()) {
    take_status(frame, now);
  } else {
    if (!inbox_.take(header.offset, frame.body)) count(path, kDuplicates);
    if (!acknowledge_by_) acknowledge_by_ = now + kAcknowledgeWithin;
  }
  return true;
}

// Only a new echo shows that a path works both ways.
void Link::take_echo(Path& path, uint32_t echo, Time now) {
  if (!is_after(echo, path.confirmed)) return;
  path.confirmed = echo;
  path.unanswered = 0;
  path.answered_at = now;
  if (!std::exchange(path.up, true)) wire_.path_changed(peer_, *path.route, true);
  // The peer has all that it has room for, and it answers: it is busy, not dead.
  if (segments_.empty()) made_progress(now);
}

void Link::take_received(uint64_t received, Time now) {
  auto segment = segments_.begin();
  for (; segment != segments_.end() && segment->end() <= received; ++segment) {
    mark_arrived(*segment, now);
  }
  if (segment == segments_.begin()) return;
  outbox_.forget_before(segment[-1].end());
  segments_.erase(segments_.begin(), segment);
  made_progress(now);
}

// A status lists all that the peer had when it saw the serial that it echoes.
void Link::take_status(const Frame& frame, Time now) {
  const Header& header = frame.header;
  Path& path = paths_[header.path];
  size_t sack_block = 0;
  for (Segment& segment : segments_) {
    while (sack_block < frame.sack_blocks() &&
           header.received + frame.sack_block(sack_block).end < segment.end()) {
      sack_block++;
    }
    if (sack_block < frame.sack_blocks() &&
        header.received + frame.sack_block(sack_block).start <= segment.offset) {
      mark_arrived(segment, now);
    } else if (segment.state == Segment::kInFlight && segment.path == header.path &&
               !is_after(segment.serial + kReordering, header.echo)) {
      path.window.back_off(segment.serial, path.serial);
      mark_lost(segment);
    }
  }
}

void Link::mark_arrived(Segment& segment, Time now) {
  const Segment::State before = std::exchange(segment.state, Segment::kArrived);
  if (before == Segment::kLost) lost_--;
  if (before != Segment::kInFlight) return;
  Path& path = paths_[segment.path];
  // A window that is not being used has not been shown to fit.
  if (2 * path.in_flight >= path.window.frames()) path.window.grow();
  path.in_flight--;
  path.timer.restart(now);
}

void Link::mark_lost(Segment& segment) {
  segment.state = Segment::kLost;
  paths_[segment.path].in_flight--;
  lost_++;
}

// Timers

void Link::tick(Time now) {
  if (!outbox_.empty()) {
    // With nothing in flight, what is awaited is room at the peer, and that update may be lost too.
    for (Path& path : paths_) {
      const bool awaited = path.in_flight > 0 || !path.up || segments_.empty();
      if (path.route && awaited && path.timer.due(now)) probe(path, now);
    }
    watch_for_stall(now);
  }
  if (acknowledge_by_ && now >= *acknowledge_by_) send_status(paths_[last_heard_], 0);
  respond(now);
}

// A path is to blame only if the peer answers by another.
void Link::probe(Path& path, Time now) {
  if (path.up && path.unanswered >= kProbesToGiveUp && has_answered_since(path.timer.started())) {
    take_down(path);
  }
  const bool suspected = ++path.unanswered >= kProbesToSuspect && path.up;
  path.timer.back_off(now, settings_.longest_between_probes());
  for (Path& each : paths_) {
    if (&each != &path && !(suspected && each.route)) continue;
    each.serial += kReordering;
    send_status(each, kAsk);
  }
  const Duration ping_after = settings_.timeout / 4;
  if (stalled_for_ > ping_after && !has_answered_since(now - ping_after)) ping(path);
}

// Asks the peer's host whether the way is open. If so, the peer is stopped, perhaps in a debugger.
void Link::ping(const Path& path) {
  Header header{};
  header.to = {settings_.self.job, kResponder};
  header.from = settings_.self.rank;
  header.offset = peer_;
  header.flags = kPing;
  std::memcpy(wire_.stage(*path.route, sizeof header), &header, sizeof header);
}

bool Link::has_answered_since(Time time) const {
  return std::ranges::any_of(paths_, [&](const Path& path) { return path.answered_at > time; });
}

void Link::take_down(Path& path) {
  for (Segment& segment : segments_) {
    if (segment.state == Segment::kInFlight && segment.path == index_of(path)) mark_lost(segment);
  }
  path.up = false;
  path.window = {};
  count(path, kOutages);
  wire_.path_changed(peer_, *path.route, false);
}

void Link::watch_for_stall(Time now) {
  // Time in which this process did not run, and so sent no probes, does not count.
  const Duration passed = now - std::exchange(stall_checked_at_, now);
  stalled_for_ += std::min(passed, 2 * settings_.longest_between_probes());
  if (stalled_for_ < settings_.timeout) return;
  const bool answers = has_answered_since(now - settings_.timeout / 2);
  failure_ = answers ? Failure::kOnlyProbesArrive : Failure::kSilent;
}

void Link::made_progress(Time now) {
  stalled_for_ = {};
  stall_checked_at_ = now;
}

}  // namespace det
