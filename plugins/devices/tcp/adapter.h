// The tcp device's adapter and links.
//
// A pair uses one connection in both directions, so that acknowledgements ride on replies. Whoever
// sends first dials, and sends without waiting for an answer. When both dial at once, the higher
// rank ends its own connection with kLast and goes on in the lower rank's, after a kResume.
//
// Where the engine recovers links (`mends`), order across connections is its business. Each
// connection then lives and breaks by itself, and a new one takes the place of an old.
#pragma once

#include <functional>
#include <unordered_map>
#include <vector>

#include "inbox.h"
#include "listener.h"
#include "outbox.h"
#include "watchdog.h"

namespace tcp {

struct Connection {
  smc_link& link;
  smc::Descriptor socket;
  Inbox inbox;
  Outbox outbox;
  uint32_t watched_events = 0;
  bool held = false;   // at a kResume whose kLast has yet to come
  bool ended = false;  // nothing more will be read
  void* write_token = nullptr;
  int silent_looks = 0;  // the watchdog's

  bool broken() const { return !socket; }
};

}  // namespace tcp

struct smc_link {
  smc_adapter& adapter;
  int32_t peer;
  std::unique_ptr<tcp::Connection> dialled{}, accepted{};
  tcp::Connection* sending = nullptr;
  bool last_seen = false;
  bool failed = false;  // `sending` is broken
};

struct smc_region {
  uint64_t number;
  std::span<std::byte> memory;
};

struct smc_adapter {
 public:
  smc_adapter(const smc_host&, tcp::Endpoint&);

  int descriptor() const { return events_.get(); }
  const tcp::SocketOptions& options() const { return options_; }
  // `locate` is called only if the peer has not dialled first.
  smc_link* connect(int32_t peer, const std::function<tcp::Endpoint()>& locate);
  void disconnect(smc_link&);
  void flush(tcp::Connection&, bool more = false);
  smc_result write(smc_link&, const smc_transfer&);
  bool poll();
  // The descriptor is level-triggered: whatever raced in makes it readable at once.
  void arm() { keep_in_epoll(true); }
  // The next poll must ask the kernel about every socket, whatever woke the rank.
  void disarm() { just_woke_ = true, polls_until_sweep_ = 0; }

  smc_region* expose(void* start, uint64_t bytes);
  void conceal(const smc_region& region) { regions_.erase(uint64_t{region.number}); }

 private:
  struct Handler;

  smc_link& link_with(int32_t peer);
  std::unique_ptr<tcp::Connection> adopt(smc_link&, smc::Descriptor);
  void on_accept(int32_t peer, smc::Descriptor);
  void settle(smc_link&);
  void watch(tcp::Connection&);
  void tell_epoll(tcp::Connection&, uint32_t events_before, uint32_t events);
  void keep_in_epoll(bool);
  void count_blocked(uint32_t events_before, uint32_t events);
  bool sweep();
  bool read(tcp::Connection&);
  void decode(tcp::Connection&);
  bool resume_sending(tcp::Connection&);
  void look_for_dead();
  void fail(tcp::Connection&, const std::string& reason);
  void hang_up(tcp::Connection&);
  void retire(std::unique_ptr<tcp::Connection>);

  const smc_host& host_;
  const tcp::SocketOptions options_;
  smc::Descriptor events_{smc::checked(epoll_create1(EPOLL_CLOEXEC), "cannot make an epoll")};
  tcp::Listener listener_;
  tcp::Watchdog watchdog_{host_.link_timeout_milliseconds, events_};
  std::unordered_map<int32_t, smc_link> links_;
  std::vector<tcp::Connection*> watched_;                  // those that wait to read or to write
  std::vector<std::unique_ptr<tcp::Connection>> retired_;  // a poll may still be looking at them
  std::unordered_map<uint64_t, smc_region> regions_;
  uint64_t regions_made_ = 0;
  int blocked_ = 0;  // connections whose bytes the kernel has refused
  int polls_until_sweep_ = 0;
  bool in_epoll_ = true;  // whether `watched_` are
  bool just_woke_ = false;
};
