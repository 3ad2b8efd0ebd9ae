// The host's shared memory: one anonymous file that every rank inherits from the agent.
//
// It holds a mailbox for each rank, and then a channel for each ordered pair. The file is sparse,
// and a channel is mapped on first use, so memory follows the peers in use.
#pragma once

#include <fcntl.h>
#include <sys/resource.h>

#include "channel.h"
#include "doorbell.h"

namespace smp {

struct Mailbox {
  alignas(kApart) std::atomic<uint32_t> asleep;

  // Set by the owner before any peer can connect.
  alignas(kApart) int32_t rank;
  pid_t pid;
  Doorbell::Name doorbell;
  uint64_t* token_address;  // in the owner's own memory, to test cross-memory copies on
  uint64_t token;
  bool fences_for_writers;  // see smc_adapter

  // Followed by one entry for each writer, in order of arrival: its local rank, plus 1.
  alignas(kApart) std::atomic<uint32_t> writer_count;
  std::atomic<uint32_t>* writers() { return &writer_count + 1; }
};

class Segment {
 public:
  Segment(const smc_host& host, int descriptor)
      : file_(descriptor),
        ranks_(host.local_ranks),
        mailbox_bytes_(smc::round_up(sizeof(Mailbox) + (ranks_ + 1) * sizeof(uint32_t), kApart)),
        channels_offset_(whole_pages(ranks_ * mailbox_bytes_)),
        channel_bytes_(whole_pages(sizeof(SharedChannel) + ChannelEnd::bulk_bytes(host))),
        mailboxes_(sized_file(), 0, channels_offset_) {}

  Mailbox& mailbox(size_t local_rank) const {
    return *mailboxes_.at<Mailbox>(local_rank * mailbox_bytes_);
  }

  smc::Mapping channel(size_t from, size_t to) const {
    return {file_.get(), channels_offset_ + (to * ranks_ + from) * channel_bytes_, channel_bytes_};
  }

 private:
  static size_t whole_pages(size_t bytes) { return smc::round_up(bytes, sysconf(_SC_PAGESIZE)); }

  // Every rank sets the same size, so the order doesn't matter.
  int sized_file() const {
    const size_t bytes = channels_offset_ + ranks_ * ranks_ * channel_bytes_;
    rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < bytes) {
      throw std::runtime_error("its shared memory of " + std::to_string(bytes) +
                               " bytes is above the limit on file size (ulimit -f)");
    }
    smc::checked(fcntl(file_.get(), F_SETFD, FD_CLOEXEC), "the shared memory was not inherited");
    smc::checked(ftruncate(file_.get(), bytes), "cannot size the shared memory");
    return file_.get();
  }

  smc::Descriptor file_;
  const size_t ranks_, mailbox_bytes_, channels_offset_, channel_bytes_;
  smc::Mapping mailboxes_;
};

}  // namespace smp
