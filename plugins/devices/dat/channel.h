// One connected endpoint: packets through registered slots, and RDMA writes.
//
// A send needs a receive that the peer has already posted, so each takes a credit, and credits come
// back on the messages that go the other way. The last credit is kept for a message that only
// returns credits, so the two sides can never both be stuck.
#pragma once

#include <algorithm>
#include <deque>
#include <memory>

#include "interface.h"
#include "smc/posix.h"

struct smc_region {
  std::shared_ptr<dat::Registration> registration;
  void* start;
  uint64_t bytes;
};

namespace dat {

// A slot holds one or more packets, each behind one of these.
struct alignas(SMC_PACKET_ALIGNMENT) Record {
  uint32_t bytes;    // of the packet; zero if there is none
  uint32_t credits;  // in a slot's first record
};

// The same for every channel of a job.
struct Geometry {
  static constexpr int kWrites = 4;  // posted at once

  size_t slot_bytes;
  int slots;  // each way
  uint64_t write_bytes;

  int completions() const { return 2 * slots + kWrites; }
};

enum class Work : uint64_t { kReceive, kSend, kWrite };

// A completion says whose it is: `operation` is not to be trusted on one that failed.
inline DAT_DTO_COOKIE cookie(int32_t peer, Work work) {
  return {.as_64 = uint64_t(peer) << 2 | uint64_t(work)};
}
inline int32_t peer_of(DAT_DTO_COOKIE cookie) { return cookie.as_64 >> 2; }
inline Work work_of(DAT_DTO_COOKIE cookie) { return Work(cookie.as_64 & 3); }

class Channel {
 public:
  Channel(const Interface& interface, const Geometry& geometry, DAT_EP_HANDLE endpoint,
          int32_t peer)
      : api_(interface.api), geometry_(geometry), endpoint_(endpoint), peer_(peer) {
    const size_t bytes = 2 * geometry.slots * geometry.slot_bytes;
    memory_.reset(static_cast<std::byte*>(std::aligned_alloc(DAT_OPTIMAL_ALIGNMENT, bytes)));
    if (!memory_) throw std::bad_alloc();
    api_.check(interface.enroll(memory_.get(), bytes,
                                DAT_MEM_PRIV_LOCAL_READ_FLAG | DAT_MEM_PRIV_LOCAL_WRITE_FLAG,
                                registration_),
               "cannot register the link's buffers (see ulimit -l)");
  }

  void post_receives() {
    for (int slot = 0; slot < geometry_.slots; slot++) post_receive(slot);
  }

  // The side that dialled speaks first. The other posted its receives before it accepted, and may
  // have had messages already.
  void open(bool dialled) {
    open_ = true;
    if (dialled) credits_ = owed_ = geometry_.slots;
    return_credits();
  }

  void* reserve(size_t bytes) {
    if (filled_ + span(bytes) > geometry_.slot_bytes) flush();
    if (filled_ == 0 && !can_post(2)) return nullptr;
    return new (outgoing() + filled_) Record{uint32_t(bytes), 0} + 1;
  }

  void commit() { filled_ += span(reinterpret_cast<Record*>(outgoing() + filled_)->bytes); }

  void flush() {
    if (filled_ == 0) return;
    reinterpret_cast<Record*>(outgoing())->credits = std::exchange(owed_, 0);
    DAT_LMR_TRIPLET message = registration_.part(outgoing(), std::exchange(filled_, 0));
    api_.check(api_.ep_post_send(endpoint_, 1, &message, cookie(peer_, Work::kSend),
                                 DAT_COMPLETION_DEFAULT_FLAG),
               "cannot post a send");
    next_outgoing_ = (next_outgoing_ + 1) % geometry_.slots;
    credits_--;
    sends_++;
  }

  void sent() {
    sends_--;
    return_credits();
  }

  // Calls deliver(packet, bytes) for each packet of the oldest receive, which has completed.
  template <class Deliver>
  void received(size_t bytes, Deliver deliver) {
    const std::byte* const message = slot(next_incoming_);
    for (size_t at = 0; at < bytes;) {
      const auto* record = reinterpret_cast<const Record*>(message + at);
      if (bytes > geometry_.slot_bytes || bytes - at < sizeof *record ||
          bytes - at < span(record->bytes) ||
          record->credits > uint32_t(geometry_.slots - credits_)) {
        throw std::runtime_error("a malformed message came");
      }
      credits_ += record->credits;
      if (record->bytes > 0) deliver(record + 1, record->bytes);
      at += span(record->bytes);
    }
    post_receive(next_incoming_);
    next_incoming_ = (next_incoming_ + 1) % geometry_.slots;
    owed_++;
    return_credits();
  }

  // False while an earlier transfer has pieces to post.
  bool write(const smc_transfer& transfer) {
    if (unposted_.bytes > 0) return false;
    unposted_ = transfer;
    post_writes();
    return true;
  }

  // The token of the transfer that the oldest write was the end of, if it was.
  std::optional<void*> written() {
    const std::optional<void*> token = writes_.front();
    writes_.pop_front();
    post_writes();
    return token;
  }

 private:
  struct Free {
    void operator()(void* memory) const { std::free(memory); }
  };

  static size_t span(size_t bytes) {
    return sizeof(Record) + smc::round_up(bytes, SMC_PACKET_ALIGNMENT);
  }
  std::byte* slot(int index) const { return memory_.get() + index * geometry_.slot_bytes; }
  std::byte* outgoing() const { return slot(geometry_.slots + next_outgoing_); }
  bool can_post(int credits) const {
    return open_ && credits_ >= credits && sends_ < geometry_.slots;
  }

  void post_receive(int index) {
    DAT_LMR_TRIPLET room = registration_.part(slot(index), geometry_.slot_bytes);
    api_.check(api_.ep_post_recv(endpoint_, 1, &room, cookie(peer_, Work::kReceive),
                                 DAT_COMPLETION_DEFAULT_FLAG),
               "cannot post a receive");
  }

  void return_credits() {
    if (owed_ < geometry_.slots / 2) return;
    if (filled_ == 0 && can_post(1)) {
      new (outgoing()) Record{};
      commit();
    }
    flush();
  }

  void post_writes() {
    smc_transfer& rest = unposted_;
    while (rest.bytes > 0 && writes_.size() < Geometry::kWrites) {
      const uint64_t bytes = std::min(rest.bytes, geometry_.write_bytes);
      DAT_LMR_TRIPLET from = rest.local_region->registration->part(rest.local, bytes);
      const DAT_RMR_TRIPLET to{rest.remote.words[0] + rest.remote_offset, DAT_SEG_LENGTH(bytes),
                               DAT_RMR_CONTEXT(rest.remote.words[1])};
      api_.check(api_.ep_post_rdma_write(endpoint_, 1, &from, cookie(peer_, Work::kWrite), &to,
                                         DAT_COMPLETION_DEFAULT_FLAG),
                 "cannot post an RDMA write");
      rest.local = static_cast<std::byte*>(rest.local) + bytes;
      rest.remote_offset += bytes;
      rest.bytes -= bytes;
      writes_.push_back(rest.bytes == 0 ? std::optional(rest.token) : std::nullopt);
    }
  }

  const Registry& api_;
  const Geometry& geometry_;
  const DAT_EP_HANDLE endpoint_;
  const int32_t peer_;

  std::unique_ptr<std::byte[], Free> memory_;  // the incoming slots, and then the outgoing ones
  Registration registration_;
  bool open_ = false;
  int next_incoming_ = 0, next_outgoing_ = 0;
  size_t filled_ = 0;  // bytes in the next outgoing slot
  int sends_ = 0;      // posted and not complete
  int credits_ = 0, owed_ = 0;

  smc_transfer unposted_{};
  std::deque<std::optional<void*>> writes_;
};

}  // namespace dat
