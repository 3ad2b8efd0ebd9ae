// What a rank imports from a peer: its own inbox there, and the peer's interrupt.
//
// Stores through it may be lost or reordered. Only a sequence check tells that all have arrived, so
// what confirms other stores must go in a later sequence than they do.
#pragma once

#include <atomic>

#include "exports.h"

namespace sci {

class Window {
 public:
  Window(const Exports& exports, int32_t peer, const Address& to) : api_(exports.api) {
    if (to.job_mark != exports.address().job_mark) throw std::runtime_error("it is of another job");
    if (to.inbox_bytes != exports.address().inbox_bytes) {
      throw std::runtime_error("its rings are of another size; do the hosts' page sizes differ?");
    }
    const std::string what = "cannot connect to node " + std::to_string(to.node);
    segment_.acquire([&](auto made) {
      call(what.c_str(), api_.SCIConnectSegment, device_.get(), made, to.node, to.segment,
           exports.card, nullptr, nullptr, exports.host.link_timeout_milliseconds, kNoFlags);
    });
    map_.acquire([&](auto made) {
      inbox_ = static_cast<volatile Inbox*>(
          call("cannot map its segment", api_.SCIMapRemoteSegment, segment_.get(), made,
               exports.offset(exports.host.rank, peer), to.inbox_bytes, nullptr, kNoFlags));
    });
    sequence_.acquire([&](auto made) {
      call("cannot create a sequence", api_.SCICreateMapSequence, map_.get(), made, kNoFlags);
    });
    interrupt_.acquire([&](auto made) {
      call(what.c_str(), api_.SCIConnectInterrupt, device_.get(), made, to.node, exports.card,
           to.interrupt, exports.host.link_timeout_milliseconds, kNoFlags);
    });
  }

  // Runs `stores` on the inbox until a check finds that they have arrived. False if they must be
  // tried again later. Throws if the connection is lost.
  template <class Stores>
  bool store(Stores stores) {
    constexpr int kAttemptsAtOnce = 8;
    // Release: packets have been read before a store gives their room back.
    std::atomic_thread_fence(std::memory_order_release);
    for (int attempt = 0; attempt < kAttemptsAtOnce; attempt++) {
      if (!succeeds(api_.SCIStartSequence)) continue;
      stores(*inbox_);
      if (succeeds(api_.SCICheckSequence)) {
        // The stores must be done before this side looks at what the peer has stored here.
        std::atomic_thread_fence(std::memory_order_seq_cst);
        return true;
      }
      repeats_++;
    }
    return false;
  }

  // For use in `stores`. The library knows the copy that suits the processor and the card.
  void copy_to_ring(size_t offset, std::byte* from, size_t bytes) {
    call("cannot copy to its segment", api_.SCIMemCpy, sequence_.get(), from, map_.get(),
         sizeof(Inbox) + offset, bytes, kNoFlags);
  }

  // False if it must be tried again later.
  bool interrupt() {
    sci_error_t code;
    api_.SCITriggerInterrupt(interrupt_.get(), kNoFlags, &code);
    return code == SCI_ERR_OK;
  }

  uint64_t repeats() const { return repeats_; }

 private:
  bool succeeds(decltype(Api::SCICheckSequence) step) {
    sci_error_t code = SCI_ERR_OK;
    const sci_sequence_status_t status = step(sequence_.get(), kNoFlags, &code);
    if (status == SCI_SEQ_NOT_RETRIABLE)
      throw std::runtime_error("its segment is out of reach for good");
    return status == SCI_SEQ_OK && code == SCI_ERR_OK;
  }

  const Api& api_;
  VirtualDevice device_{api_};
  Handle<sci_remote_segment> segment_{api_.SCIDisconnectSegment};
  Handle<sci_map> map_{api_.SCIUnmapSegment};
  Handle<sci_sequence> sequence_{api_.SCIRemoveSequence};
  Handle<sci_remote_interrupt> interrupt_{api_.SCIDisconnectInterrupt};
  volatile Inbox* inbox_ = nullptr;
  uint64_t repeats_ = 0;
};

}  // namespace sci
