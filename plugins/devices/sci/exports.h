// What a rank exports: its segment, and an interrupt that signals a descriptor.
#pragma once

#include <sys/timerfd.h>

#include <atomic>
#include <chrono>

#include "../vendor/job.h"
#include "api.h"
#include "inbox.h"

namespace sci {

// A timer, so that one descriptor serves both for interrupts and for trying again later.
class Wakeup {
 public:
  int descriptor() const { return timer_.get(); }

  // From any thread.
  void signal() {
    signalled_ = true;
    set(1);
  }

  // In less than a second. It must not put off a signal that has raced in.
  void signal_in(std::chrono::nanoseconds pause) {
    set(pause.count());
    if (signalled_) set(1);
  }

  void clear() {
    signalled_ = false;
    uint64_t expirations;
    [[maybe_unused]] const ssize_t ignored = read(timer_.get(), &expirations, sizeof expirations);
  }

 private:
  void set(long nanoseconds) {
    const itimerspec once{.it_interval = {}, .it_value = {0, nanoseconds}};
    timerfd_settime(timer_.get(), 0, &once, nullptr);
  }

  std::atomic<bool> signalled_ = false;
  smc::Descriptor timer_{smc::checked(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC),
                                      "cannot make a timerfd")};
};

class Exports {
 public:
  explicit Exports(const smc_host& host)
      : host(host), api(host.setting(&host, "library")), card(vendor::number(host, "card")) {
    address_.node = api.node_of(card);
    address_.inbox_bytes = inbox_bytes(host);
    address_.job_mark = vendor::job_mark(host);
    create_interrupt();
    export_segment();
  }

  ~Exports() {
    sci_error_t ignored;
    api.SCISetSegmentUnavailable(segment_.get(), card, api.SCI_FLAG_FORCE_DISCONNECT, &ignored);
  }

  const Address& address() const { return address_; }

  // Where the inbox for `writer` lies in the segment of `owner`, which has none for itself.
  size_t offset(int32_t writer, int32_t owner) const {
    return size_t{address_.inbox_bytes} * (writer - (writer > owner));
  }
  Inbox& inbox(int32_t peer) const {
    return *reinterpret_cast<Inbox*>(memory_ + offset(peer, host.rank));
  }

  const smc_host& host;
  const Api api;
  const unsigned card;
  Wakeup wakeup;

 private:
  void create_interrupt() {
    // It runs in a thread of the library's.
    const sci_cb_interrupt_t on_interrupt = [](void* wakeup, sci_local_interrupt*, sci_error_t) {
      static_cast<Wakeup*>(wakeup)->signal();
      return SCI_CALLBACK_CONTINUE;
    };
    interrupt_.acquire([&](auto made) {
      call("cannot create an interrupt", api.SCICreateInterrupt, device_.get(), made, card,
           &address_.interrupt, on_interrupt, &wakeup, api.SCI_FLAG_USE_CALLBACK);
    });
  }

  // A peer must be able to send while this rank computes, so every inbox is there from the start.
  void export_segment() {
    const size_t bytes = size_t{address_.inbox_bytes} * std::max(1, host.ranks - 1);
    const std::string what = "cannot create a segment of " + std::to_string(bytes) +
                             " bytes (a smaller plugins.sci.buffer_size needs less)";
    if (bytes > UINT32_MAX) throw Error(what.c_str(), SCI_ERR_API_NOSPC);
    segment_.acquire([&](auto made) { create_segment(what.c_str(), made, bytes); });
    call(what.c_str(), api.SCIPrepareSegment, segment_.get(), card, kNoFlags);
    map_.acquire([&](auto made) {
      memory_ = static_cast<std::byte*>(call("cannot map its segment", api.SCIMapLocalSegment,
                                             segment_.get(), made, 0, bytes, nullptr, kNoFlags));
    });
    for (int32_t peer = 0; peer < host.ranks; peer++) {
      if (peer != host.rank) inbox(peer) = {};
    }
    call("cannot export its segment", api.SCISetSegmentAvailable, segment_.get(), card, kNoFlags);
  }

  // All programs on a node share its segment ids. Those that fix theirs choose small ones.
  void create_segment(const char* what, sci_local_segment** made, size_t bytes) {
    constexpr unsigned kFirstId = 1 << 24, kAttempts = 1024;
    sci_error_t code = SCI_ERR_SEGMENTID_USED;
    for (unsigned i = 0; i < kAttempts && code == SCI_ERR_SEGMENTID_USED; i++) {
      address_.segment = kFirstId + getpid() + i;
      api.SCICreateSegment(device_.get(), made, address_.segment, bytes, nullptr, nullptr, kNoFlags,
                           &code);
    }
    if (code != SCI_ERR_OK) throw Error(what, code);
  }

  Address address_{};
  VirtualDevice device_{api};
  Handle<sci_local_interrupt> interrupt_{api.SCIRemoveInterrupt};
  Handle<sci_local_segment> segment_{api.SCIRemoveSegment};
  Handle<sci_map> map_{api.SCIUnmapSegment};
  std::byte* memory_ = nullptr;
};

}  // namespace sci
