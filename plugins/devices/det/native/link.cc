#include "link.h"

namespace det {
namespace {

// Frames in a row on one path of a bond. Longer runs leave the receiver fewer islands to track.
constexpr int kStripe = 16;
// Past this, waiting for more packets saves less than the peer loses by not having these.
constexpr size_t kBatchBytes = 16 << 10;
constexpr int kMostUnasked = 32;
// How long an acknowledgement waits for a reply to ride on.
constexpr Duration kAcknowledgeWithin = ProbeTimer::kShortest / 2;
// Unanswered probes on a path before the others are probed too, and before it is given up: 25 ms.
constexpr int kProbesToDoubt = 3, kProbesToGiveUp = 5;

}  // namespace

Link::Link(Wire& wire, const Terms& terms, int32_t peer)
    : wire_(wire),
      terms_(terms),
      peer_(peer),
      outbox_(terms.buffer, terms.max_packet),
      inbox_(terms.buffer, terms.max_packet) {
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
    const Path& culprit = paths_[segment.path];
    Path* path = emptiest_path(&culprit);
    if (!path) return;
    count(culprit, kLost);
    path->timer.restart(now);
    send(segment, *path, now);
    if (--lost_ == 0) return;
  }
}

// A faster path empties sooner, and so gets more. The shunned one is the last resort.
Path* Link::emptiest_path(const Path* shunned) {
  const auto load = [&](const Path& path) { return std::pair(&path == shunned, path.in_flight); };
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
  std::byte* to = stage(path, kStatus | flags, 0, inbox_.islands().size() * sizeof(Island)).data();
  for (const auto [start, end] : inbox_.islands()) {
    const Island island{static_cast<uint32_t>(start - inbox_.received()),
                        static_cast<uint32_t>(end - inbox_.received())};
    std::memcpy(to, &island, sizeof island);
    to += sizeof island;
  }
}

// Gives the body to fill.
std::span<std::byte> Link::stage(Path& path, uint8_t flags, uint64_t offset, size_t bytes) {
  advertised_ = inbox_.limit();
  acknowledge_by_.reset();
  const Header header{.to = {terms_.self.job, peer_},
                      .from = terms_.self.rank,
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
  return frame.islands() == 0 || frame.island(frame.islands() - 1).end <= sent_ - header.received;
}

bool Link::receive(const Frame& frame, const Route& source, Time now) {
  if (failed()) return true;
  const Header& header = frame.header;
  if (header.flags & kKnock) {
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
  size_t island = 0;
  for (Segment& segment : segments_) {
    while (island < frame.islands() && header.received + frame.island(island).end < segment.end()) {
      island++;
    }
    if (island < frame.islands() &&
        header.received + frame.island(island).start <= segment.offset) {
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
    // With nothing in flight, what is awaited is room at the peer, and that news may be lost too.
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
  const bool doubted = ++path.unanswered >= kProbesToDoubt && path.up;
  path.timer.back_off(now, terms_.longest_between_probes());
  for (Path& each : paths_) {
    if (&each != &path && !(doubted && each.route)) continue;
    each.serial += kReordering;
    send_status(each, kAsk);
  }
  const Duration patience = terms_.timeout / 4;
  if (stalled_for_ > patience && !has_answered_since(now - patience)) knock(path);
}

// Asks the peer's host whether the way is open. If so, the peer is stopped, perhaps in a debugger.
void Link::knock(const Path& path) {
  Header header{};
  header.to = {terms_.self.job, kWitness};
  header.from = terms_.self.rank;
  header.offset = peer_;
  header.flags = kKnock;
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
  stalled_for_ += std::min(passed, 2 * terms_.longest_between_probes());
  if (stalled_for_ < terms_.timeout) return;
  const bool answers = has_answered_since(now - terms_.timeout / 2);
  failure_ = answers ? Failure::kOnlyProbesArrive : Failure::kSilent;
}

void Link::made_progress(Time now) {
  stalled_for_ = {};
  stall_checked_at_ = now;
}

}  // namespace det
