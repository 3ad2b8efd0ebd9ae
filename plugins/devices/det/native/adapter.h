// The det device's adapter: a port, the links that share it, and the progress thread.
//
// While the rank polls, it does all the work itself. The progress thread stands in while
// the rank computes or sleeps, as the kernel does for TCP: it resends, takes frames in and answers
// probes. It never calls the engine. One lock guards everything, and an idle poll does not take it.
#pragma once

#include <sys/epoll.h>

#include <mutex>
#include <thread>

#include "link.h"
#include "port.h"

namespace det {

struct Address {
  uint32_t adapter;  // the N of detN
  uint32_t host;
  uint32_t mtu;
  uint32_t interfaces;
  MacAddress macs[kMostPaths];
};

}  // namespace det

struct smc_link : det::Link {
  smc_link(smc_adapter& adapter, det::Wire& wire, const det::LinkSettings& settings, int32_t peer)
      : Link(wire, settings, peer), adapter(adapter) {}

  smc_adapter& adapter;
  bool ready = false, ticking = false;  // it is in the adapter's list of that name
  bool failure_reported = false;
};

struct smc_adapter {
 public:
  explicit smc_adapter(const smc_host&);
  ~smc_adapter();

  int descriptor() const { return events_.get(); }
  const det::Address& address() const { return address_; }

  smc_link* connect(int32_t peer, const det::Address&);
  void* reserve(smc_link&, size_t bytes);
  void commit(smc_link&, bool more);
  void flush(smc_link&);
  bool poll();
  bool arm();
  void disarm();

 private:
  // Recursive, because the engine sends from inside a delivery.
  using Lock = std::unique_lock<std::recursive_mutex>;

  smc_link& link_with(int32_t peer);
  bool receive(int most_frames, det::Time);
  void deliver(det::Time);
  void tick(det::Time);
  void mark_ready(smc_link&);
  void note_traffic(smc_link&, det::Time);
  std::string explain_failure(const smc_link&) const;

  void run_progress_thread();
  void progress_in_background(det::Time);
  void save_counts(Lock&);

  const smc_host& host_;
  const det::LinkSettings settings_;
  const std::string counters_;  // the start of each file's path, or empty
  det::Port port_;
  det::Address address_;
  smc::Descriptor responder_;  // the host's, which lives while this is open in its first rank

  std::recursive_mutex mutex_;
  std::vector<std::unique_ptr<smc_link>> links_;  // by peer
  std::vector<smc_link*> ready_;                  // those with packets or a failure for the engine
  std::vector<smc_link*> ticking_;                // those with a timer running
  det::Time last_traffic_{};

  // What an idle poll looks at. Relaxed order will do: whoever acts on it takes the lock.
  std::atomic<bool> has_ready_ = false;
  int polls_until_clock_ = 0;
  det::Time next_tick_{};

  const smc::Descriptor events_;
  const smc::EventFd rank_wakeup_, progress_wakeup_;
  bool armed_ = false, idle_ = false, closing_ = false;
  std::thread progress_thread_;
};
