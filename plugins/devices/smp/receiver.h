// Reads a rank's channels and its inbox, and takes back channels that have fallen idle.
#pragma once

#include <list>
#include <optional>

#include "member.h"

namespace smp {

class Receiver {
 public:
  explicit Receiver(Member& member)
      : member_(member), host_(member.host), recall_after_(member.number("recall_after")) {
    if (member.segment.has_inboxes) inbox_.emplace(member.segment.inbox(host_.local_rank), host_);
  }

  bool poll() {
    bool worked = false;
    for (Incoming& from : incoming_) worked |= from.reader.ready() && read_channel(from);
    return (inbox_ && inbox_->ready() && read_inbox()) || worked;
  }

  bool has_packet() const {
    return (inbox_ && inbox_->ready()) ||
           std::ranges::any_of(incoming_, [](const Incoming& it) { return it.reader.ready(); });
  }

  // False while a new channel has to wait for its writer's earlier packets in the inbox.
  bool follow_leases() {
    bool settled = true;
    for (size_t channel = 0; channel < member_.segment.channels; channel++) {
      const Lease lease = member_.own.leases()[channel];
      const auto is_it = [&](const Incoming& it) { return it.channel == channel; };
      if (lease.state == Lease::kReturned) {
        incoming_.remove_if(is_it);
        member_.own.leases()[channel] = Lease{};
      } else if (lease.state != Lease::kFree && std::ranges::none_of(incoming_, is_it)) {
        const bool due = !inbox_ || int32_t(inbox_->count() - lease.after_inbox) >= 0;
        due ? admit(channel, lease.writer) : void(settled = false);
      }
    }
    return settled;
  }

 private:
  // So that one busy peer cannot keep a poll from returning.
  static constexpr int kPacketsPerTurn = 64;

  struct Incoming {
    Incoming(const Member& member, size_t channel, uint32_t writer)
        : memory(member.segment.map_channels(member.host.local_rank, channel)),
          reader(*memory.at<Channel>(), member.host),
          writer(member.segment.mailbox(writer)),
          writer_index(writer),
          channel(channel) {}

    smc::Mapping memory;
    ChannelReader reader;
    Mailbox& writer;
    const uint32_t writer_index;
    const size_t channel;
    uint32_t count_at_look = reader.count() - 1;
  };

  void admit(size_t channel, uint32_t writer) try {
    incoming_.emplace_back(member_, channel, writer);
  } catch (const std::exception& error) {
    host_.link_failed(&host_, member_.segment.mailbox(writer).rank, error.what());
  }

  // Gives the engine the next packet. True if it has had enough for now.
  [[gnu::always_inline]] bool deliver(ChannelReader& reader, uint32_t writer, int32_t peer) {
    const size_t bytes = reader.bytes();
    if (bytes > host_.max_packet) return overwritten(peer);
    const bool enough = host_.deliver(&host_, peer, reader.packet(bytes), bytes);
    if (const float cost = reader.release(bytes); cost > 0)
      member_.large_from[writer].packet_took(cost, bytes * kTimedEvery);
    return enough;
  }

  bool overwritten(int32_t peer) const {
    host_.link_failed(&host_, peer, "its shared memory has been overwritten");
    return true;
  }

  bool read_channel(Incoming& from) {
    const int32_t peer = from.writer.rank;
    for (int turn = 0; turn < kPacketsPerTurn; turn++) {
      if (turn >= 2) from.reader.fetch_ahead();
      if (deliver(from.reader, from.writer_index, peer) || !from.reader.ready()) break;
    }
    member_.fence_before_waking(from.writer);
    if (from.reader.writer_wants_room()) member_.doorbell.ring(from.writer.doorbell);
    return true;
  }

  // A packet's label is its writer.
  [[gnu::noinline]] bool read_inbox() {
    for (int turn = 0; turn < kPacketsPerTurn; turn++) {
      const uint32_t writer = inbox_->label();
      if (writer >= uint32_t(host_.local_ranks)) return overwritten(-1);
      const bool enough = deliver(*inbox_, writer, member_.segment.mailbox(writer).rank);
      if (inbox_->count() % recall_after_ == 0) recall_idle_channels();
      if (enough || !inbox_->ready()) break;
    }
    fence_before_waking(false);
    if (!inbox_->writer_wants_room()) return true;
    std::atomic_thread_fence(std::memory_order_acquire);  // pairs with ask_for_room
    for (int32_t writer = 0; writer < host_.local_ranks; writer++) {
      Mailbox& it = member_.segment.mailbox(writer);
      if (it.awaits_inbox.load(std::memory_order_relaxed)) member_.wake(it);
    }
    return true;
  }

  // Those that have carried nothing while the inbox was this busy. Only this rank changes a lease
  // that is held.
  void recall_idle_channels() {
    for (Incoming& it : incoming_) {
      std::atomic<Lease>& shared = member_.own.leases()[it.channel];
      const Lease lease = shared;
      const bool idle = std::exchange(it.count_at_look, it.reader.count()) == it.reader.count();
      if (!idle || lease.state != Lease::kHeld) continue;
      shared = lease.with(Lease::kRecalled);
      member_.tell_of_lease(it.writer);
    }
  }

  Member& member_;
  const smc_host& host_;
  const uint32_t recall_after_;
  std::list<Incoming> incoming_;
  std::optional<ChannelReader> inbox_;
};

}  // namespace smp
