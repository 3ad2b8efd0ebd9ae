// The sending side of the gm device: tokens, and recovery from failed sends.
#include <cstring>

#include "adapter.h"

using namespace gm;

namespace {

constexpr size_t kMostTokensPerLink = 16;

}  // namespace

smc_link::smc_link(smc_adapter& adapter, int32_t peer, const Address& address)
    : adapter_(adapter), peer_(peer), port_(address.port) {
  adapter.gm_.check(adapter.gm_.global_id_to_node_id(adapter.port_, address.global_id, &node_),
                    "the GM mapper has no route to global id " + std::to_string(address.global_id));
  adapter.gm_.initialize_alarm(&pause_);
}

smc_link::~smc_link() { adapter_.gm_.cancel_alarm(&pause_); }

// A peer that is computing keeps tokens for as long as it likes, so a link takes one only while
// more are free than it has.
Token* smc_link::take_token() {
  Tokens& free = adapter_.free_tokens_;
  if (state_ != State::kSending || adapter_.dead_) return nullptr;
  if (undelivered_.size() >= std::min(free.size(), kMostTokensPerLink)) return nullptr;
  undelivered_.splice(undelivered_.end(), free, free.begin());
  undelivered_.back().link = this;
  adapter_.count_tokens_in_use(1);
  return &undelivered_.back();
}

void* smc_link::reserve(size_t bytes) {
  Token* token = take_token();
  if (!token) return nullptr;
  const Frame frame{adapter_.job_mark_, adapter_.host_.rank, packets_++};
  std::memcpy(token->buffer, &frame, sizeof frame);
  token->message_bytes = sizeof frame + bytes;
  return token->buffer + sizeof frame;
}

void smc_link::commit() { post(undelivered_.back()); }

smc_result smc_link::write(const smc_transfer& transfer) {
  Token* token = take_token();
  if (!token) return SMC_BUSY;
  token->message_bytes = 0;
  token->transfer = transfer;
  post(*token);
  return SMC_STARTED;
}

void smc_link::post(Token& token) {
  const auto callback = [](gm_port*, void* context, gm_status_t status) {
    Token& token = *static_cast<Token*>(context);
    token.link->returned(token, status);
  };
  callbacks_due_++;
  if (const size_t bytes = token.message_bytes) {
    adapter_.gm_.send_with_callback(adapter_.port_, token.buffer, adapter_.classes_.holding(bytes),
                                    bytes, GM_LOW_PRIORITY, node_, port_, callback, &token);
  } else {
    const smc_transfer& it = token.transfer;
    adapter_.gm_.put(adapter_.port_, it.local, it.remote.words[0] + it.remote_offset, it.bytes,
                     GM_LOW_PRIORITY, node_, port_, callback, &token);
  }
}

void smc_link::returned(Token& token, gm_status_t status) {
  callbacks_due_--;
  if (status == GM_SUCCESS) {
    outage_.reset();
    const bool transferred = token.message_bytes == 0 && state_ != State::kFailed;
    const auto place = std::ranges::find(undelivered_, token.buffer, &Token::buffer);
    // To the front, so that the buffer is used again while it is in the cache.
    adapter_.free_tokens_.splice(adapter_.free_tokens_.begin(), undelivered_, place);
    adapter_.count_tokens_in_use(-1);
    if (transferred) adapter_.host_.transferred(&adapter_.host_, token.transfer.token);
  } else if (status != GM_SEND_DROPPED) {
    recall(status);
  }
  settle();
}

void smc_link::recall(gm_status_t status) {
  // This takes a token too: the one that the failed send has just given back.
  const auto callback = [](gm_port*, void* context, gm_status_t) {
    smc_link& link = *static_cast<smc_link*>(context);
    link.callbacks_due_--;
    link.settle();
  };
  callbacks_due_++;
  adapter_.gm_.drop_sends(adapter_.port_, GM_LOW_PRIORITY, node_, port_, callback, this);
  if (state_ == State::kFailed) return;
  state_ = State::kRecalling;

  const std::string cause = adapter_.gm_.strerror(status);
  if (status == GM_SEND_TIMED_OUT) {
    // The peer's card answers but has no free buffer: the peer is computing, for as long as it
    // likes.
    outage_.reset();
  } else if (status != GM_SEND_TARGET_NODE_UNREACHABLE || (outage_ && last_attempt_)) {
    return fail("a send failed: " + cause);
  } else if (!outage_) {
    outage_.emplace();
  }
  if (std::exchange(told_of_recall_, true)) return;
  const std::string note = "sending again to rank " + std::to_string(peer_) + ": " + cause;
  adapter_.host_.note(&adapter_.host_, note.c_str());
}

// Ends a recall, once GM has given everything back.
void smc_link::settle() {
  if (state_ == State::kSending || callbacks_due_ > 0) return;
  if (state_ == State::kFailed) {
    adapter_.count_tokens_in_use(-std::ssize(undelivered_));
    adapter_.free_tokens_.splice(adapter_.free_tokens_.end(), undelivered_);
  } else if (outage_) {
    const auto resume = [](void* link) { static_cast<smc_link*>(link)->post_again(); };
    const uint64_t microseconds = outage_->pause().count() / 1000;
    adapter_.gm_.set_alarm(adapter_.port_, &pause_, microseconds, resume, this);
  } else {
    post_again();
  }
}

// The failure rests on an attempt made after the time is up, since this rank may have spent that
// time computing.
void smc_link::post_again() {
  last_attempt_ = outage_ && outage_->too_long(adapter_.host_);
  state_ = State::kSending;
  for (Token& token : undelivered_) post(token);
}

void smc_link::fail(const std::string& reason) {
  state_ = State::kFailed;
  adapter_.host_.link_failed(&adapter_.host_, peer_, reason.c_str());
}
