// The host's shared memory: one anonymous file that every rank inherits from the agent.
//
// It holds a mailbox for each rank, the table of multicast groups, a channel for each ordered pair,
// and then the groups' own memory. The file is sparse, and a channel is mapped on first use, so
// memory follows the peers in use.
#pragma once

#include "doorbell.h"
#include "group_table.h"
#include "ring.h"
#include "smc/memfd.h"

namespace smp {

// A packet's header goes at the end of a line.
constexpr size_t kHeaderLead = kLine - SMC_PACKET_ALIGNMENT;

// One direction between two ranks.
struct Channel {
  alignas(kApart) Position reader;
  SharedRing ring;
};

struct Mailbox {
  alignas(kApart) std::atomic<uint32_t> asleep;

  // Set by the owner before any peer can connect.
  alignas(kApart) int32_t rank;
  pid_t pid;
  Doorbell::Name doorbell;
  uint64_t* token_address;  // in the owner's own memory, to test cross-memory copies on
  uint64_t token;
  // Sleeping without losing a wake-up takes a fence on both sides: the sleeper's, between raising
  // `asleep` and its last look, and the writer's, between a commit and its look at `asleep`. The
  // writer's would stall every send, so where both kernels' calls allow, the sleeper runs it.
  bool fences_for_writers;

  // Followed by one entry for each writer, in order of arrival: its local rank, plus 1.
  alignas(kApart) std::atomic<uint32_t> writer_count;
  std::atomic<uint32_t>* writers() { return &writer_count + 1; }

  // In one step, since a writer that died between two would hide every later one. So the count may
  // lag, and says only where to start looking.
  void announce(uint32_t local_rank) {
    uint32_t at = writer_count.load(std::memory_order_relaxed);
    for (uint32_t none = 0; !writers()[at].compare_exchange_strong(none, local_rank + 1); at++)
      none = 0;
    writer_count.store(at + 1, std::memory_order_relaxed);
  }
};

inline void fence_before_waking(bool run_by_sleeper) {
  if (run_by_sleeper) {
    std::atomic_signal_fence(std::memory_order_seq_cst);
  } else {
    std::atomic_thread_fence(std::memory_order_seq_cst);
  }
}

inline size_t whole_pages(size_t bytes) { return smc::round_up(bytes, sysconf(_SC_PAGESIZE)); }

class Segment {
 public:
  // `group_bytes` is for a group of all the host's ranks.
  Segment(const smc_host& host, int descriptor, size_t group_bytes)
      : file_(descriptor),
        ranks_(host.local_ranks),
        mailbox_bytes_(smc::round_up(sizeof(Mailbox) + (ranks_ + 1) * sizeof(uint32_t), kApart)),
        channels_offset_(whole_pages(ranks_ * mailbox_bytes_ + GroupTable::bytes(ranks_))),
        channel_bytes_(whole_pages(sizeof(Channel) + RingEnd<kHeaderLead>::bulk_bytes(host))),
        groups_offset_(channels_offset_ + ranks_ * ranks_ * channel_bytes_),
        group_bytes_(whole_pages(group_bytes)),
        head_(sized_file(), 0, channels_offset_) {}

  Mailbox& mailbox(size_t local_rank) const {
    return *head_.at<Mailbox>(local_rank * mailbox_bytes_);
  }

  smc::Mapping channel(size_t from, size_t to) const {
    return {file_.get(), channels_offset_ + (to * ranks_ + from) * channel_bytes_, channel_bytes_};
  }

  // The group's entry in the table. If one member gets none, so do all.
  std::optional<size_t> enter_group(int32_t leader, uint32_t key, int32_t members) const {
    return table().enter(leader, key, members,
                         [&](size_t entry) { return grow(start(entry + 1)); });
  }

  smc::Mapping group(size_t entry, size_t bytes) const {
    return {file_.get(), start(entry), whole_pages(bytes)};
  }

  void leave_group(size_t entry) const {
    table().leave(entry, [&] {
      constexpr int kZeroed = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE;
      return fallocate(file_.get(), kZeroed, start(entry), group_bytes_) == 0;
    });
  }

 private:
  GroupTable table() const { return {head_.at<std::byte>(ranks_ * mailbox_bytes_), ranks_}; }
  size_t start(size_t entry) const { return groups_offset_ + entry * group_bytes_; }

  bool grow(size_t bytes) const {
    struct stat file;
    if (fstat(file_.get(), &file) != 0) return false;
    return size_t(file.st_size) >= bytes ||
           (smc::within_file_limit(bytes) && ftruncate(file_.get(), bytes) == 0);
  }

  // Every rank sets the same size, and before any makes a group, so the order doesn't matter.
  int sized_file() const {
    if (!smc::within_file_limit(groups_offset_)) {
      throw std::runtime_error("its shared memory of " + std::to_string(groups_offset_) +
                               " bytes is above the limit on file size (ulimit -f)");
    }
    smc::checked(fcntl(file_.get(), F_SETFD, FD_CLOEXEC), "the shared memory was not inherited");
    smc::checked(ftruncate(file_.get(), groups_offset_), "cannot size the shared memory");
    return file_.get();
  }

  smc::Descriptor file_;
  const size_t ranks_, mailbox_bytes_, channels_offset_, channel_bytes_;
  const size_t groups_offset_, group_bytes_;
  smc::Mapping head_;
};

}  // namespace smp
