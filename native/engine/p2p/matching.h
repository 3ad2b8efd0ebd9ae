// MPI's matching: each message goes to the oldest receive that wants it, and each receive takes the
// oldest message that it wants. Both cost the same at any depth.
#pragma once

#include <array>
#include <bit>
#include <memory>

#include "engine/containers.h"
#include "engine/p2p/packet.h"
#include "engine/p2p/request.h"

namespace smc {

class Link;

// The four ways to want a message: bit 0 is any source, bit 1 is any tag.
constexpr int kPatterns = 4;

inline int pattern_of(const Envelope& wanted) {
  return (wanted.source == kAny) | (wanted.tag == kAny) << 1;
}

inline Envelope masked(const Envelope& envelope, int pattern) {
  return {envelope.context, pattern & 1 ? kAny : envelope.source,
          pattern & 2 ? kAny : envelope.tag};
}

// A message that arrived before its receive.
struct Message {
  enum class Form : uint8_t { kBuffered, kRts, kOwnSend };

  Form form;
  uint8_t protocol;  // its index, for a message from a link
  Envelope envelope;
  uint64_t size;
  uint64_t arrived = 0;  // kBuffered: bytes so far
  Link* link;            // null for a message to self
  Request* own_send;     // kOwnSend: still holds the data
  uint64_t sequence;
  uint64_t packet;  // as its send has it
  std::array<EnvelopeIndex<Message>::Entry, kPatterns> entries;

  std::unique_ptr<std::byte[]> large;                             // see Spares
  alignas(SMC_PACKET_ALIGNMENT) std::byte small[sizeof(Signal)];  // the data, or the RTS

  std::byte* payload() { return large ? large.get() : small; }
  // It needs nothing more of its sender.
  bool is_whole() const { return form == Form::kBuffered && arrived == size; }
};

// Buffers of large unexpected messages, kept for the next. The allocator would give their pages
// back to the kernel, and faulting them in again costs more than the copy.
class Spares {
 public:
  std::unique_ptr<std::byte[]> take(uint64_t bytes) {
    if (bytes < kLeastBytes) return std::unique_ptr<std::byte[]>(new std::byte[bytes]);
    auto& list = lists_[size_class(bytes)];
    if (list.empty()) return std::unique_ptr<std::byte[]>(new std::byte[std::bit_ceil(bytes)]);
    kept_bytes_ -= std::bit_ceil(bytes);
    auto buffer = std::move(list.back());
    list.pop_back();
    return buffer;
  }

  void give(std::unique_ptr<std::byte[]> buffer, uint64_t bytes) {
    if (bytes < kLeastBytes || kept_bytes_ + std::bit_ceil(bytes) > kMostBytes) return;
    kept_bytes_ += std::bit_ceil(bytes);
    lists_[size_class(bytes)].push_back(std::move(buffer));
  }

 private:
  static constexpr uint64_t kLeastBytes = 16 << 10, kMostBytes = 2 << 20;
  static int size_class(uint64_t bytes) { return std::bit_width(bytes - 1); }

  std::array<std::vector<std::unique_ptr<std::byte[]>>, 65> lists_;
  uint64_t kept_bytes_ = 0;
};

// The latest receives wait in a plain queue, since messages mostly come in their order. They are
// indexed only once a message is for none of the first few.
class PostedReceives {
 public:
  void add(Request& receive) {
    receive.posted = true;
    latest_.push(receive);
  }

  void remove(Request& receive) {
    index_latest();
    remove_indexed(receive);
  }

  Request* take(const Envelope& envelope) {
    if (indexed_ > 0) {
      if (Request* older = take_indexed(envelope)) return older;
    }
    if (latest_.empty()) return nullptr;
    if (!wants(latest_.front(), envelope)) return take_later(envelope);
    latest_.front().posted = false;
    return &latest_.pop();
  }

  bool empty() const { return latest_.empty() && indexed_ == 0; }
  size_t size() const {
    size_t count = indexed_;
    for (const Request* it = latest_.empty() ? nullptr : &latest_.front(); it; it = it->next)
      count++;
    return count;
  }

  std::vector<const Request*> all() const {
    std::vector<const Request*> receives;
    for (const auto& index : indexes_) {
      for (const auto* entry : index.entries()) receives.push_back(entry->owner);
    }
    for (const Request* it = latest_.empty() ? nullptr : &latest_.front(); it; it = it->next)
      receives.push_back(it);
    return receives;
  }

 private:
  static constexpr int kMostSearched = 6;

  static bool wants(const Request& receive, const Envelope& envelope) {
    const Envelope& wanted = receive.envelope;
    return wanted.context == envelope.context &&
           (wanted.source == envelope.source || wanted.source == kAny) &&
           (wanted.tag == envelope.tag || wanted.tag == kAny);
  }

  [[gnu::noinline]] Request* take_later(const Envelope& envelope) {
    Request* it = latest_.front().next;
    for (int searched = 1; it && searched < kMostSearched; searched++, it = it->next) {
      if (!wants(*it, envelope)) continue;
      latest_.remove(*it);
      it->posted = false;
      return it;
    }
    if (!it) return nullptr;
    index_latest();
    return take_indexed(envelope);
  }

  [[gnu::noinline]] Request* take_indexed(const Envelope& envelope) {
    Request* oldest = nullptr;
    for (int pattern = 0; pattern < kPatterns; pattern++) {
      if (indexes_[pattern].empty()) continue;
      Request* candidate = indexes_[pattern].oldest(masked(envelope, pattern));
      if (candidate && (!oldest || candidate->sequence < oldest->sequence)) oldest = candidate;
    }
    if (oldest) remove_indexed(*oldest);
    return oldest;
  }

  void index_latest() {
    for (; !latest_.empty(); indexed_++) {
      Request& receive = latest_.pop();
      receive.sequence = next_sequence_++;
      indexes_[pattern_of(receive.envelope)].add(receive.entry, receive.envelope, receive);
    }
  }

  void remove_indexed(Request& receive) {
    receive.posted = false;
    indexes_[pattern_of(receive.envelope)].remove(receive.entry);
    indexed_--;
  }

  Queue<Request> latest_;
  size_t indexed_ = 0;  // all of them are older than `latest_`
  std::array<EnvelopeIndex<Request>, kPatterns> indexes_;
  uint64_t next_sequence_ = 0;
};

// A message is filed under each pattern that the program has ever asked for.
class UnexpectedMessages {
 public:
  void add(Message& message) {
    message.sequence = next_sequence_++;
    for (int pattern = 0; pattern < kPatterns; pattern++) {
      if (in_use_[pattern]) file(message, pattern);
    }
  }

  void remove(Message& message) {
    for (int pattern = 0; pattern < kPatterns; pattern++) {
      if (in_use_[pattern]) indexes_[pattern].remove(message.entries[pattern]);
    }
  }

  Message* find(const Envelope& wanted) {
    if (indexes_[0].empty()) return nullptr;
    const int pattern = pattern_of(wanted);
    if (!in_use_[pattern]) start_using(pattern);
    return indexes_[pattern].oldest(wanted);
  }

  size_t size() const { return indexes_[0].size(); }

  // Oldest first.
  std::vector<Message*> all() const {
    std::vector<Message*> messages;
    for (const auto* entry : indexes_[0].entries()) messages.push_back(entry->owner);
    std::ranges::sort(messages, {}, &Message::sequence);
    return messages;
  }

 private:
  void file(Message& message, int pattern) {
    indexes_[pattern].add(message.entries[pattern], masked(message.envelope, pattern), message);
  }

  [[gnu::noinline]] void start_using(int pattern) {
    in_use_[pattern] = true;
    for (Message* message : all()) file(*message, pattern);
  }

  std::array<EnvelopeIndex<Message>, kPatterns> indexes_;
  std::array<bool, kPatterns> in_use_{true};
  uint64_t next_sequence_ = 0;
};

}  // namespace smc
