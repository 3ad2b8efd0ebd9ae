// Copies straight between two processes, by the kernel.
#pragma once

#include <sys/uio.h>

#include <cerrno>

#include "tuner.h"

namespace smp {

using CrossCopy = decltype(&process_vm_readv);

// Zero, or the error.
inline int cross_copy(CrossCopy copy, pid_t pid, void* local, uintptr_t remote, size_t bytes) {
  for (size_t done = 0; done < bytes;) {
    const iovec here{static_cast<char*>(local) + done, bytes - done};
    const iovec there{reinterpret_cast<void*>(remote + done), bytes - done};
    const ssize_t more = copy(pid, &here, 1, &there, 1, 0);
    if (more <= 0) return more < 0 ? errno : EFAULT;
    done += more;
  }
  return 0;
}

// For one peer's large messages. The kernel copies once, but pins each page first, and that can
// cost more than a second copy through the ring. The measure is the processor time of both ranks
// together: it does not depend on what else they are sending, or on who waits for whom.
class LargeMessages {
 public:
  // Asked once for each message.
  bool go_in_packets(uint64_t bytes) {
    if (tuner_.method() == kTransfers) return false;
    bytes_in_packets_ += bytes;
    return true;
  }

  void transferred(uint64_t bytes, int64_t nanoseconds) {
    tuner_.report(kTransfers, float(nanoseconds) / bytes, bytes);
  }

  // A timed packet, which stands for `bytes`. It counts only while a large message is under way.
  void packet_took(float cost, uint64_t bytes) {
    if (bytes_in_packets_ == 0) return;
    bytes_in_packets_ -= std::min(bytes, bytes_in_packets_);
    tuner_.report(kPackets, cost, bytes);
  }

 private:
  enum { kTransfers, kPackets, kMethods };
  Tuner<3> tuner_{kMethods};
  uint64_t bytes_in_packets_ = 0;
};

}  // namespace smp
