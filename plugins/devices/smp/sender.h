// Writes to one peer: through its inbox at first, and through a channel once it has leased one.
#pragma once

#include <optional>

#include "member.h"

namespace smp {

class Sender {
 public:
  Sender(Member& member, int32_t to)
      : peer(member.segment.mailbox(to)),
        member_(member),
        to_(to),
        lease_after_(member.number("lease_after")) {
    if (member.segment.has_inboxes) {
      inbox_.emplace(member.segment.inbox(to), member.host);
    } else if (!lease()) {
      throw std::runtime_error("its shared memory has been overwritten");
    }
  }

  void* reserve(size_t bytes) {
    return channel_ ? channel_->reserve(bytes) : inbox_->reserve(bytes);
  }

  void copy(void* to, const void* from, size_t bytes) { writer().copy(to, from, bytes); }

  // `in_run`: this rank's last packet went to the same peer.
  void commit(bool in_run) {
    if (!channel_) [[unlikely]]
      return commit_to_inbox();
    channel_->commit();
    if (in_run) channel_->claim_ahead();
    member_.wake(peer);
  }

  // For a sleep. The fence that follows orders the two flags before the last look.
  void ask_for_room() {
    if (!writer().stalled()) return;
    if (!channel_) member_.own.awaits_inbox.store(true, std::memory_order_relaxed);
    // Release: a reader that clears the ring's flag must find every writer that has set it.
    std::atomic_thread_fence(std::memory_order_release);
    writer().ask_for_room();
  }

  bool room_came() {
    return writer().stalled() && (channel_ ? channel_->room_came() : inbox_->room_came());
  }

  // Only a channel that is empty goes back, so that nothing in the inbox can overtake its packets.
  void answer_recall() {
    if (!channel_) return;
    const Lease lease = *lease_;
    if (lease.state != Lease::kRecalled) return;
    if (channel_->stalled() || !channel_->all_read())
      return lease_->store(lease.with(Lease::kHeld));
    channel_.reset();
    memory_.reset();
    *lease_ = lease.with(Lease::kReturned);
    member_.tell_of_lease(peer);
  }

  Mailbox& peer;

 private:
  ChannelWriter& writer() { return channel_ ? *channel_ : *inbox_; }

  [[gnu::noinline]] void commit_to_inbox() try {
    inbox_->commit(member_.host.local_rank);
    member_.wake(peer);
    if (++by_inbox_ % lease_after_ == 0) lease();
  } catch (const std::exception& error) {
    member_.host.link_failed(&member_.host, peer.rank, error.what());
  }

  bool lease() {
    const Lease wanted{Lease::kHeld, uint32_t(member_.host.local_rank),
                       inbox_ ? inbox_->count() : 0};
    for (size_t channel = 0; channel < member_.segment.channels; channel++) {
      lease_ = &peer.leases()[channel];
      Lease free = *lease_;
      if (free.state != Lease::kFree || !lease_->compare_exchange_strong(free, wanted)) continue;
      memory_.emplace(member_.segment.map_channels(to_, channel));
      channel_.emplace(*memory_->at<Channel>(), member_.host);
      member_.tell_of_lease(peer);
      return true;
    }
    return false;
  }

  Member& member_;
  std::optional<ChannelWriter> channel_;
  std::optional<smc::Mapping> memory_;
  std::atomic<Lease>* lease_ = nullptr;
  std::optional<InboxWriter> inbox_;
  const int32_t to_;
  const uint32_t lease_after_;
  uint32_t by_inbox_ = 0;
};

}  // namespace smp
