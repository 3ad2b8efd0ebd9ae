// The gm device's adapter and links.
//
// A packet is one GM message, and a transfer is one directed send. All have the same priority, so
// they stay in order. Each holds a send token, and is kept until GM reports it delivered.
//
// When a send fails, GM halts those behind it. The link has them dropped, waits until all are back,
// and posts them again. What failed may have arrived nonetheless, so packets are numbered.
#pragma once

#include <list>
#include <optional>
#include <unordered_map>

#include "../vendor/outage.h"
#include "size-classes.h"
#include "wait-thread.h"

namespace gm {

// What precedes a packet in its message.
struct Frame {
  uint64_t job_mark;
  int32_t from;
  uint32_t number;  // counts the link's packets from 0
};
static_assert(sizeof(Frame) == SMC_PACKET_ALIGNMENT);

// One of the port's send tokens, and what it is being used for.
struct Token {
  std::byte* const buffer;  // room for any frame and packet
  smc_link* link = nullptr;
  size_t message_bytes = 0;  // zero for a transfer
  smc_transfer transfer{};
};

// Tokens move between lists by splicing, which allocates nothing.
using Tokens = std::list<Token>;

}  // namespace gm

struct smc_region {
  void* start;
  uint64_t bytes;
};

struct smc_link {
 public:
  smc_link(smc_adapter& adapter, int32_t peer, const gm::Address&);
  ~smc_link();

  void* reserve(size_t bytes);
  void commit();
  smc_result write(const smc_transfer&);

 private:
  enum class State { kSending, kRecalling, kFailed };

  gm::Token* take_token();
  void post(gm::Token&);
  void returned(gm::Token&, gm_status_t);
  void recall(gm_status_t);
  void settle();
  void post_again();
  void fail(const std::string& reason);

  smc_adapter& adapter_;
  const int32_t peer_;
  unsigned node_;
  const unsigned port_;
  State state_ = State::kSending;
  gm::Tokens undelivered_;  // the oldest first
  unsigned callbacks_due_ = 0;
  std::optional<vendor::Outage> outage_;  // while the peer is unreachable
  bool last_attempt_ = false;
  gm_alarm_t pause_;
  uint32_t packets_ = 0;
  bool told_of_recall_ = false;
};

struct smc_adapter {
 public:
  explicit smc_adapter(const smc_host&);

  gm::Address address() const { return port_.address(); }
  gm::WaitThread& wait_thread() { return wait_thread_; }

  smc_link* connect(int32_t peer, const gm::Address&);
  bool poll();
  bool arm();
  smc_region* expose(void* start, uint64_t bytes);
  void conceal(smc_region*);

 private:
  friend smc_link;

  // A send that GM has yet to report may have to be posted again.
  void count_tokens_in_use(int change) { host_.holding(&host_, (tokens_in_use_ += change) > 0); }
  bool handle(gm_recv_event_t&);
  bool receive(const gm_recv_t&, bool fast);
  bool deliver(const std::byte* message, size_t bytes);

  const smc_host& host_;
  const uint64_t job_mark_;

  const gm::Api gm_;
  const gm::Port port_;
  const gm::SizeClasses classes_;
  gm::WaitThread wait_thread_{port_};

  gm::Tokens free_tokens_;
  int tokens_in_use_ = 0;
  std::unordered_map<int32_t, smc_link> links_;
  std::vector<uint32_t> packets_from_;    // by rank
  gm_recv_event_t* unhandled_ = nullptr;  // taken by arm, for the next poll
  bool open_to_transfers_ = false, told_of_pinning_ = false, dead_ = false;
};
