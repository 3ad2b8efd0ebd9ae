// The host's shared memory: one anonymous file that every rank inherits from the agent.
//
// It holds a mailbox for each rank, the table of multicast groups, each rank's inbox, each rank's
// channels, and then the groups' own memory. The file is sparse, so memory follows what is in use.
#pragma once

#include <linux/mempolicy.h>
#include <sys/syscall.h>

#include "channel.h"
#include "doorbell.h"
#include "group_table.h"
#include "smc/memfd.h"

namespace smp {

struct Mailbox {
  alignas(kApart) std::atomic<uint32_t> asleep;
  std::atomic<bool> awaits_inbox;  // asleep, until some inbox has room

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

  // Counts changes to leases, of this rank's channels or of those that it holds.
  alignas(kApart) std::atomic<uint32_t> lease_changes;
  // One for each of its channels follows.
  std::atomic<Lease>* leases() { return reinterpret_cast<std::atomic<Lease>*>(this + 1); }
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
  Segment(const smc_host& host, int descriptor, size_t most_channels, size_t group_bytes)
      : channels(std::min<size_t>(most_channels, host.local_ranks - 1)),
        has_inboxes(channels + 1 < size_t(host.local_ranks)),
        file_(descriptor),
        ranks_(host.local_ranks),
        mailbox_bytes_(smc::round_up(sizeof(Mailbox) + channels * sizeof(Lease), kApart)),
        channel_bytes_(whole_pages(sizeof(Channel) + RingEnd<kHeaderLead>::bulk_bytes(host))),
        inboxes_offset_(whole_pages(ranks_ * mailbox_bytes_ + GroupTable::bytes(ranks_))),
        channels_offset_(inboxes_offset_ + (has_inboxes ? ranks_ * channel_bytes_ : 0)),
        groups_offset_(channels_offset_ + ranks_ * channels * channel_bytes_),
        group_bytes_(whole_pages(group_bytes)),
        head_(sized_file(), 0, channels_offset_) {}

  const size_t channels;   // into each rank
  const bool has_inboxes;  // or else every writer can have a channel

  Mailbox& mailbox(size_t local_rank) const {
    return *head_.at<Mailbox>(local_rank * mailbox_bytes_);
  }

  // They lie in one mapping, since each further one would take pages of page tables.
  Channel& inbox(size_t local_rank) const {
    return *head_.at<Channel>(inboxes_offset_ + local_rank * channel_bytes_);
  }

  smc::Mapping map_channels(size_t to, size_t first, size_t count = 1) const {
    return {file_.get(), channels_offset_ + (to * channels + first) * channel_bytes_,
            count * channel_bytes_};
  }

  // Has the ways into a rank lie in the caller's NUMA node, though writers touch them first. The
  // policy stays with the file. Where it is refused, messages are only slower.
  void keep_near(size_t local_rank) const {
    constexpr unsigned kBits = 8 * sizeof(long);
    unsigned long nodes[1024 / kBits]{};
    unsigned node;
    if (syscall(SYS_getcpu, nullptr, &node, nullptr) != 0 || node >= 8 * sizeof nodes) return;
    nodes[node / kBits] = 1UL << node % kBits;
    const auto prefer = [&](Channel* first, size_t count) {
      syscall(SYS_mbind, first, count * channel_bytes_, MPOL_PREFERRED, nodes, 8 * sizeof nodes + 1,
              0);
    };
    if (has_inboxes) prefer(&inbox(local_rank), 1);
    if (channels > 0) prefer(map_channels(local_rank, 0, channels).at<Channel>(), channels);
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
  const size_t ranks_, mailbox_bytes_, channel_bytes_;
  const size_t inboxes_offset_, channels_offset_, groups_offset_, group_bytes_;
  smc::Mapping head_;
};

}  // namespace smp
