// What is handed to the provider: a message in a buffer of ours, or a transfer.
#pragma once

#include <vector>

#include "endpoint.h"

struct smc_region {
  std::shared_ptr<ofi::Registration> registration;
};

namespace ofi {

// A message is a Header, and then one or more packets, each behind a Record and padded.
struct alignas(SMC_PACKET_ALIGNMENT) Header {
  uint64_t job;  // follows from the secret
  int32_t from;
  // Providers match messages in order, but may complete them in another.
  uint32_t sequence;
};

struct alignas(SMC_PACKET_ALIGNMENT) Record {
  uint64_t bytes, unused = 0;
};

inline size_t footprint(size_t packet_bytes) {
  return sizeof(Record) + smc::round_up(packet_bytes, SMC_PACKET_ALIGNMENT);
}

// The provider's own room comes first, so that a completion's context is the operation.
struct Operation : fi_context2 {
  enum Kind { kReceive, kSend, kRead, kWrite } kind;
  smc_link* link = nullptr;
  size_t bytes = 0;  // of the message, or of the part of the transfer that is posted

  std::unique_ptr<std::byte[]> buffer{};
  std::shared_ptr<Registration> registration{};
  smc_transfer rest{};

  Header& header() const { return *reinterpret_cast<Header*>(buffer.get()); }
  void* descriptor() const { return registration ? registration->descriptor : nullptr; }
};

// Operations are made as they are needed, and kept until the endpoint has closed.
class OperationPool {
 public:
  // With `buffer_bytes` of zero, they are for transfers.
  OperationPool(Endpoint& endpoint, size_t buffer_bytes)
      : buffer_bytes(buffer_bytes), endpoint_(endpoint) {}

  Operation& take(Operation::Kind kind, smc_link* link) {
    if (free_.empty()) grow();
    Operation& operation = *free_.back();
    free_.pop_back();
    operation.kind = kind;
    operation.link = link;
    return operation;
  }

  void give_back(Operation& operation) { free_.push_back(&operation); }

  const size_t buffer_bytes;

 private:
  void grow() {
    Operation& made = *all_.emplace_back(new Operation{});
    if (buffer_bytes > 0) made.buffer.reset(new std::byte[buffer_bytes]);
    if (buffer_bytes > 0 && endpoint_.registers_local_buffers()) {
      made.registration = endpoint_.enroll(made.buffer.get(), buffer_bytes, FI_SEND | FI_RECV);
      if (!made.registration) throw std::runtime_error("cannot register a buffer (see ulimit -l)");
    }
    free_.push_back(&made);
  }

  Endpoint& endpoint_;
  std::vector<std::unique_ptr<Operation>> all_;
  std::vector<Operation*> free_;
};

}  // namespace ofi
