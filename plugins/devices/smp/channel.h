// The ways into a rank. It has a few channels, which it leases to one writer each, and an inbox
// that all other writers share. So a rank's memory, and the cost of its poll, do not grow with its
// host.
#pragma once

#include "ring.h"

namespace smp {

// A packet's header goes at the end of a line.
constexpr size_t kHeaderLead = kLine - SMC_PACKET_ALIGNMENT;

// An inbox is one too. The bulk ring follows it.
struct Channel {
  alignas(kApart) Position reader;
  // Of an inbox: what writers have reserved. Packets are the lower half, and lines of bulk the
  // upper.
  alignas(kApart) std::atomic<uint64_t> head;
  SharedRing ring;
};

// Who writes to a channel. A writer takes a free one. The reader may recall it, and the writer then
// returns it if it is empty, and otherwise keeps it. Neither ever waits for the other.
struct alignas(8) Lease {
  enum State : uint32_t { kFree, kHeld, kRecalled, kReturned };

  State state : 2;
  uint32_t writer : 30;
  uint32_t after_inbox;  // so many packets of the inbox come before the channel's

  Lease with(State next) const { return {next, writer, after_inbox}; }
};
static_assert(std::atomic<Lease>::is_always_lock_free);

struct ChannelWriter : Writer<kHeaderLead> {
  ChannelWriter(Channel& channel, const smc_host& host)
      : Writer(channel.ring, host, {&channel.reader}) {
    resume(channel.reader.slots, channel.reader.bulk);
  }
};

struct ChannelReader : Reader<kHeaderLead> {
  ChannelReader(Channel& channel, const smc_host& host)
      : Reader(channel.ring, host, channel.reader) {
    resume(channel.reader.slots, channel.reader.bulk);
  }
};

// It takes the ring's next place for one packet, and is then like any writer.
class InboxWriter : public ChannelWriter {
 public:
  InboxWriter(Channel& inbox, const smc_host& host) : ChannelWriter(inbox, host), inbox_(inbox) {}

  void* reserve(size_t bytes) {
    for (uint64_t head; find_room(bytes, head);) {
      const uint64_t lines = (small(bytes) ? place_ : after(bytes)).total / kLine;
      // Relaxed: the slot's stamp publishes the packet.
      if (inbox_.head.compare_exchange_weak(head, lines << 32 | uint32_t(count_ + 1),
                                            std::memory_order_relaxed))
        return Writer::reserve(bytes);
    }
    refused_bytes_ = bytes;
    return nullptr;
  }

  bool room_came() {
    uint64_t head;
    if (!find_room(refused_bytes_, head)) return false;
    refused_bytes_ = 0;
    return true;
  }

 private:
  // Moves to the head. The reader may have passed that by now, so only a head that stays put is
  // full.
  bool find_room(size_t bytes, uint64_t& head) {
    do {
      head = inbox_.head.load(std::memory_order_acquire);
      const uint64_t lines_read = inbox_.reader.bulk.load(std::memory_order_relaxed) / kLine;
      const auto ahead = static_cast<int32_t>((head >> 32) - lines_read);
      End::resume(head, (lines_read + ahead) * kLine);
      if (has_room_now(bytes)) return true;
    } while (head != inbox_.head.load(std::memory_order_relaxed));
    return false;
  }

  Channel& inbox_;
};

}  // namespace smp
