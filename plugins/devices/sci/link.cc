#include "link.h"

using namespace sci;

namespace {

// So that one busy peer cannot keep a poll from returning.
constexpr int kPacketsPerTurn = 64;
// Past this, sharing sequence checks saves less than the peer loses by waiting.
constexpr size_t kBatchBytes = 8 << 10;

}  // namespace

smc_link::smc_link(const Exports& exports, int32_t peer, const Address& address)
    : exports_(exports),
      peer_(peer),
      inbox_(exports.inbox(peer)),
      ring_bytes_(exports.address().inbox_bytes - sizeof(Inbox)),
      window_(exports, peer, address),
      // Zeroed, because the padding between packets is stored too.
      outgoing_(new std::byte[ring_bytes_]()) {}

void smc_link::advance(Place& place, size_t bytes) const {
  place.total += bytes;
  place.offset += bytes;
  if (place.offset >= ring_bytes_) place.offset -= ring_bytes_;
}

size_t smc_link::skip_before(size_t packet_bytes) const {
  const size_t left = ring_bytes_ - filled_.offset;
  return footprint(packet_bytes) > left ? left : 0;
}

bool smc_link::has_room(size_t packet_bytes) const {
  const uint32_t used = filled_.total - load(inbox_.counters.read);
  return used + skip_before(packet_bytes) + footprint(packet_bytes) <= ring_bytes_;
}

void* smc_link::reserve(size_t bytes) {
  if (failed_) return nullptr;
  if (!has_room(bytes)) {
    refused_bytes_ = bytes;
    push();
    return nullptr;
  }
  refused_bytes_.reset();
  if (const size_t skip = skip_before(bytes)) {
    new (&outgoing_[filled_.offset]) Frame{Frame::kSkipToStart};
    advance(filled_, skip);
  }
  Frame* frame = new (&outgoing_[filled_.offset]) Frame{static_cast<uint32_t>(bytes)};
  advance(filled_, footprint(bytes));
  return frame + 1;
}

void smc_link::commit(unsigned flags) {
  if (!(flags & SMC_MORE) || filled_.total - stored_.total >= kBatchBytes) push();
}

void smc_link::push() {
  if (failed_) return;
  bool done;
  try {
    done = send_handshake() && store_packets() && store_counters() && wake_peer();
  } catch (const std::exception& error) {
    return fail(error.what());
  }
  if (window_.repeats() > 0 && !std::exchange(told_of_repeats_, true)) {
    const std::string note =
        "storing again to rank " + std::to_string(peer_) + ": a sequence check failed";
    exports_.host.note(&exports_.host, note.c_str());
  }
  if (done) return outage_.reset();

  if (!outage_) outage_.emplace();
  exports_.host.holding(&exports_.host, true);
  if (outage_->too_long(exports_.host)) {
    fail("stores have failed for " + std::to_string(exports_.host.link_timeout_milliseconds) +
         " ms (link_timeout); check the cables");
  }
}

bool smc_link::send_handshake() {
  if (handshake_ == Handshake::kWhole) return true;
  const Address& own = exports_.address();
  const auto address = [&](volatile Inbox& there) {
    there.caller.node = own.node;
    there.caller.segment = own.segment;
    there.caller.interrupt = own.interrupt;
    there.caller.inbox_bytes = own.inbox_bytes;
  };
  if (handshake_ == Handshake::kNothing && !window_.store(address)) return false;
  handshake_ = Handshake::kAddress;
  if (!window_.store([&](volatile Inbox& there) { there.caller.job_mark = own.job_mark; }))
    return false;
  handshake_ = Handshake::kWhole;
  // The peer may be asleep, and could not ask for an interrupt from a rank that it didn't know of.
  interrupt_due_ = true;
  return true;
}

bool smc_link::store_packets() {
  const size_t bytes = filled_.total - stored_.total;
  if (bytes == 0) return true;
  const size_t before_end = std::min(bytes, ring_bytes_ - stored_.offset);
  const bool stored = window_.store([&](volatile Inbox&) {
    window_.copy_to_ring(stored_.offset, &outgoing_[stored_.offset], before_end);
    if (bytes > before_end) window_.copy_to_ring(0, &outgoing_[0], bytes - before_end);
  });
  if (!stored) return false;
  stored_ = filled_;
  counters_.written = stored_.total;
  // The room goes back now, at no further cost.
  counters_.read = read_.total;
  return true;
}

bool smc_link::store_counters() {
  if (counters_ == told_) return true;
  const bool stored = window_.store([&](volatile Inbox& there) {
    there.counters.written = counters_.written;
    there.counters.read = counters_.read;
    there.counters.wakes_wanted = counters_.wakes_wanted;
    there.counters.wakes_granted = counters_.wakes_granted;
  });
  if (!stored) return false;
  news_ |= counters_.written != told_.written || counters_.read != told_.read;
  told_ = counters_;
  return true;
}

// Each side stores and then looks: a sleeper its request and then for an update, and this side its
// update and then for a request. So at least one of them sees the other's store.
bool smc_link::wake_peer() {
  const uint32_t wanted = load(inbox_.counters.wakes_wanted);
  if (std::exchange(news_, false) && wanted != counters_.wakes_granted) {
    counters_.wakes_granted = wanted;
    interrupt_due_ = true;
    if (!store_counters()) return false;
  }
  if (interrupt_due_) interrupt_due_ = !window_.interrupt();
  return !interrupt_due_;
}

// A request stands until it is granted, so a quiet peer costs no store for each sleep.
bool smc_link::arm() {
  if (failed_) return true;
  if (load(inbox_.counters.wakes_granted) == counters_.wakes_wanted) counters_.wakes_wanted++;
  push();
  if (failed_ || has_arrivals()) return false;
  if (!refused_bytes_ || !has_room(*refused_bytes_)) return true;
  // In case the engine no longer wants to send that packet.
  refused_bytes_.reset();
  return false;
}

bool smc_link::has_arrivals() const { return load(inbox_.counters.written) != read_.total; }

bool smc_link::poll() {
  if (failed_) return false;
  bool worked = false;
  for (int turn = 0; turn < kPacketsPerTurn && !failed_ && has_arrivals(); turn++) {
    worked = true;
    if (read()) break;
  }
  const bool room_is_due = read_.total - counters_.read >= ring_bytes_ / 4;
  if (room_is_due) counters_.read = read_.total;
  if (room_is_due || outage_) push();
  return worked;
}

// Takes one frame. True if the poll should return now.
bool smc_link::read() {
  const auto* frame = reinterpret_cast<const Frame*>(
      reinterpret_cast<const std::byte*>(&inbox_ + 1) + read_.offset);
  const uint32_t bytes = load(frame->bytes);
  const size_t left = ring_bytes_ - read_.offset;
  const bool skip = bytes == Frame::kSkipToStart;
  const size_t taken = skip ? left : footprint(bytes);
  const uint32_t arrived = load(inbox_.counters.written) - read_.total;
  if (taken > left || taken > arrived || (!skip && bytes > exports_.host.max_packet)) {
    fail("its ring has been overwritten");
    return true;
  }
  const bool enough = !skip && exports_.host.deliver(&exports_.host, peer_, frame + 1, bytes);
  // Only now: a reply from inside the delivery gives room back.
  advance(read_, taken);
  return enough;
}

void smc_link::fail(const std::string& reason) {
  failed_ = true;
  exports_.host.link_failed(&exports_.host, peer_, reason.c_str());
}
