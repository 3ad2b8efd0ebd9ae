// Most providers move only while they are called, and not all have a descriptor to sleep on. So
// while the rank sleeps, this thread drives the provider, and wakes the rank only for news. While
// the rank computes it looks now and then, which lets peers connect.
#pragma once

#include <poll.h>

#include <mutex>
#include <thread>

#include "queues.h"

namespace ofi {

class Watcher {
 public:
  // `mutex` guards the other two, and must be held in `arm` and `disarm`.
  Watcher(std::recursive_mutex& mutex, Endpoint& endpoint, Queues& queues)
      : mutex_(mutex), endpoint_(endpoint), queues_(queues), thread_(&Watcher::run, this) {}

  ~Watcher() {
    closing_ = true;
    thread_wakeup_.signal();
    thread_.join();
  }

  int descriptor() const { return rank_wakeup_.descriptor(); }

  void arm() {
    rank_wakeup_.clear();
    armed_ = true;
    thread_wakeup_.signal();
  }
  void disarm() { armed_ = false; }

 private:
  // Nanoseconds between looks. With no descriptor the pause doubles from the first to the second.
  static constexpr int64_t kShortest = 20'000, kLongest = 2'000'000, kUnasked = 100'000'000;

  void run() {
    pthread_setname_np(pthread_self(), "smc-ofi");
    for (int64_t backoff = kShortest; !closing_;) {
      pollfd watched[] = {{thread_wakeup_.descriptor(), POLLIN, 0}, {-1, POLLIN, 0}};
      timespec pause{0, kUnasked};
      {
        const std::lock_guard lock(mutex_);
        backoff = queues_.advance() ? kShortest : std::min(2 * backoff, kLongest);
        if (armed_ && queues_.has_news()) {
          armed_ = false;
          rank_wakeup_.signal();
        } else if (armed_) {
          watched[1].fd = endpoint_.descriptor_for_sleep();
          if (watched[1].fd < 0 || queues_.is_stalled()) pause.tv_nsec = backoff;
        }
      }
      ppoll(watched, std::size(watched), &pause, nullptr);
      if (watched[0].revents) thread_wakeup_.clear(), backoff = kShortest;
    }
  }

  std::recursive_mutex& mutex_;
  Endpoint& endpoint_;
  Queues& queues_;
  const smc::EventFd rank_wakeup_, thread_wakeup_;
  bool armed_ = false;
  std::atomic<bool> closing_ = false;
  std::thread thread_;
};

}  // namespace ofi
