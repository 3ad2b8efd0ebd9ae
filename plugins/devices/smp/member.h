// A rank as one of its host's: its place in the segment, and how it wakes the others.
#pragma once

#include <linux/membarrier.h>
#include <sys/prctl.h>
#include <sys/random.h>

#include "cross_memory.h"
#include "group.h"

namespace smp {

class Member {
 public:
  explicit Member(const smc_host& host)
      : host(host),
        segment(host, number("memory"), number("channels"),
                smc_group::bytes_for(host, host.local_ranks)),
        own(segment.mailbox(host.local_rank)),
        large_from(host.local_ranks),
        // With more ranks than cores, sleeps are too common for a fence that interrupts every core.
        fenced_by_sleepers_(!number("oversubscribed") &&
                            membarrier(MEMBARRIER_CMD_REGISTER_GLOBAL_EXPEDITED)) {
    smc::checked(getrandom(&token_, sizeof token_, 0), "cannot get random bytes");
    // Where Yama limits tracing to ancestors, this lets in the agent's descendants: the other
    // ranks.
    prctl(PR_SET_PTRACER, number("agent"), 0, 0, 0);
    segment.keep_near(host.local_rank);
    own.rank = host.rank;
    own.pid = getpid();
    own.doorbell = doorbell.name();
    own.token_address = &token_;
    own.token = token_;
    own.fences_for_writers = fenced_by_sleepers_;
  }

  int number(const char* name) const { return std::atoi(host.setting(&host, name)); }

  void fence_before_waking(const Mailbox& peer) const {
    smp::fence_before_waking(fenced_by_sleepers_ && peer.fences_for_writers);
  }

  void fence_before_sleeping() const {
    std::atomic_thread_fence(std::memory_order_seq_cst);
    if (fenced_by_sleepers_) membarrier(MEMBARRIER_CMD_GLOBAL_EXPEDITED);
  }

  void wake(Mailbox& peer) const {
    fence_before_waking(peer);
    if (peer.asleep.load(std::memory_order_relaxed) &&
        peer.asleep.exchange(0, std::memory_order_relaxed)) {
      doorbell.ring(peer.doorbell);
    }
  }

  // Release: the lease has changed before the count shows it.
  void tell_of_lease(Mailbox& peer) const {
    peer.lease_changes.fetch_add(1, std::memory_order_release);
    wake(peer);
  }

  const smc_host& host;
  Segment segment;
  Mailbox& own;
  Doorbell doorbell;
  std::vector<LargeMessages> large_from;  // by local rank

 private:
  static bool membarrier(int command) { return syscall(SYS_membarrier, command, 0, 0) == 0; }

  const bool fenced_by_sleepers_;
  uint64_t token_;
};

}  // namespace smp
