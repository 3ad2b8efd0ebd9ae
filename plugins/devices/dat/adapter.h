// One rank's use of a DAT adapter.
//
// The rank's own thread moves packets. A second one waits on the adapter's notification object: it
// makes connections, so that a rank that is computing still answers, and it wakes a rank that
// sleeps. Few providers are thread-safe, so `mutex` covers every call but that wait.
#pragma once

#include <netinet/in.h>

#include <mutex>
#include <thread>
#include <unordered_map>
#include <vector>

#include "../vendor/registration_cache.h"
#include "channel.h"

namespace dat {

struct Address {
  sockaddr_in6 adapter;  // as large as any provider's
  DAT_CONN_QUAL qualifier;
};

}  // namespace dat

struct smc_link {
  enum class State { kIdle, kDialling, kAccepting, kOpen, kFailed };

  smc_adapter& adapter;
  const int32_t peer;
  State state = State::kIdle;
  DAT_EP_HANDLE endpoint = DAT_HANDLE_NULL;
  // The peer's request, if it crossed ours and lost.
  DAT_CR_HANDLE rival = DAT_HANDLE_NULL;
  std::optional<dat::Channel> channel = std::nullopt;
};

struct smc_adapter {
 public:
  explicit smc_adapter(const smc_host&);
  ~smc_adapter();

  const dat::Address& address() const { return address_; }
  int descriptor() const { return wakeup_.descriptor(); }

  smc_link* connect(int32_t peer, dat::Address);
  bool poll();
  bool arm();
  void disarm();
  smc_region* expose(void* start, uint64_t bytes, smc_key&);
  void conceal(smc_region*);

  // Calls use(channel) if the link is open. If that throws, the link has failed.
  template <class Use>
  void with_channel(smc_link& link, Use use) {
    const std::lock_guard lock(mutex_);
    if (link.state == smc_link::State::kOpen) attempt(link, [&] { use(*link.channel); });
  }

 private:
  struct Failure {
    int32_t peer;
    std::string reason;
  };

  template <class Step>
  void attempt(smc_link& link, Step step) {
    try {
      step();
    } catch (const std::exception& error) {
      fail(link, error.what());
    }
  }

  // adapter.cc
  DAT_EVD_HANDLE make_queue(int64_t events, DAT_EVD_FLAGS);
  bool next_completion(DAT_EVENT&);
  bool complete(smc_link&, const DAT_DTO_COMPLETION_EVENT_DATA&);
  void fail(smc_link&, const std::string& reason);
  void fail_adapter(const std::string& reason);

  // connections.cc
  void listen();
  void serve();
  smc_link& link_with(int32_t peer);
  void make_endpoint(smc_link&);
  void answer(DAT_CR_HANDLE);
  void follow(const DAT_EVENT&);
  void reject(DAT_CR_HANDLE);

  const smc_host& host_;
  // Ahead of the interface, so that the links' buffers outlive the receives posted on them.
  std::unordered_map<int32_t, smc_link> links_;
  dat::Interface interface_;
  const dat::Registry& api_ = interface_.api;
  const dat::Geometry geometry_;
  const size_t most_links_;
  dat::Address address_{};
  vendor::RegistrationCache<dat::Registration> registrations_{host_};

  DAT_CNO_HANDLE notifier_;
  DAT_EVD_HANDLE completions_, requests_, connections_, stop_;
  // One that `arm` came upon, and may not deliver.
  std::optional<DAT_EVENT> peeked_;

  // Recursive, because the engine sends from inside a delivery.
  std::recursive_mutex mutex_;
  smc::EventFd wakeup_;
  std::vector<Failure> failures_;  // for the next poll to report
  bool news_ = false;              // a link has opened or failed since the last poll
  bool broken_ = false;
  std::thread server_;
};
