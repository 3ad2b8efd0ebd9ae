// The work of one endpoint: what waits to be posted, and what has completed and waits for the
// engine. Nothing here calls the engine, so either of the adapter's threads may `advance` it.
#pragma once

#include <algorithm>
#include <deque>
#include <map>
#include <unordered_map>

#include "../vendor/job.h"
#include "operation.h"

struct smc_link {
  smc_adapter& adapter;
  const int32_t peer;
  fi_addr_t address = FI_ADDR_NOTAVAIL;

  ofi::Operation* filling = nullptr;
  std::deque<ofi::Operation*> unposted{};  // the provider has said -FI_EAGAIN to the first
  size_t buffers = 0;                      // taken for sending
  uint32_t sent = 0, received = 0;
  std::map<uint32_t, ofi::Operation*> early{};  // by sequence

  int64_t first_posted_at = 0;  // until an operation has completed
  bool answered = false, refused = false, failed = false;
};

namespace ofi {

class Queues {
 public:
  struct Failure {
    int32_t peer;
    std::string reason;
  };

  Queues(const smc_host& host, smc_adapter& adapter, Endpoint& endpoint)
      : messages(endpoint, sizeof(Header) + footprint(host.max_packet)),
        transfers(endpoint, 0),
        host_(host),
        adapter_(adapter),
        endpoint_(endpoint),
        job_(vendor::job_mark(host)),
        connect_seconds_(vendor::number(host, "connect_timeout")) {
    const size_t wanted = vendor::number(host, "receive_buffers");
    for (size_t i = 0; i < std::min(wanted, endpoint.info->rx_attr->size); i++) add_receive();
  }

  smc_link& link_with(int32_t peer) {
    return links_.try_emplace(peer, smc_link{adapter_, peer}).first->second;
  }

  void send(Operation& message) {
    message.header() = {job_, host_.rank, message.link->sent++};
    start(message);
  }

  void start(Operation& operation) {
    smc_link& link = *operation.link;
    unfinished_++;
    if (!link.answered && link.first_posted_at == 0) link.first_posted_at = smc::now();
    link.unposted.push_back(&operation);
    if (link.unposted.size() == 1 && !post_waiting(link)) stalled_.push_back(&link);
  }

  // Gives a buffer back to the provider. Most take it at once.
  void receive_again(Operation& message) {
    const ssize_t result = fi_recv(endpoint_.get(), message.buffer.get(), messages.buffer_bytes,
                                   message.descriptor(), FI_ADDR_UNSPEC, &message);
    if (result == -FI_EAGAIN) return unposted_receives_.push_back(&message);
    endpoint_.library.check(result, "cannot post a receive");
  }

  // Drives the provider. True if anything completed.
  bool advance() try {
    fi_cq_msg_entry entries[16];
    const ssize_t count = fi_cq_read(endpoint_.queue(), entries, std::size(entries));
    for (ssize_t i = 0; i < count; i++)
      completed(*static_cast<Operation*>(entries[i].op_context), entries[i].len);
    if (count == -FI_EAVAIL) {
      take_error();
    } else if (count != -FI_EAGAIN) {
      endpoint_.library.check(count, "cannot read completions");
    }
    if (is_stalled()) retry();
    return count != -FI_EAGAIN;
  } catch (const std::exception& error) {
    failures.push_back({-1, error.what()});
    return true;
  }

  void fail(smc_link& link, const std::string& reason) {
    if (!std::exchange(link.failed, true)) failures.push_back({link.peer, reason});
  }

  // No descriptor says when to post again.
  bool is_stalled() const { return !stalled_.empty() || !unposted_receives_.empty(); }
  bool has_unfinished() const { return unfinished_ > 0; }
  bool has_news() const {
    return !arrived.empty() || !transferred.empty() || !failures.empty() || room_came;
  }

  OperationPool messages, transfers;

  // For the engine.
  std::deque<Operation*> arrived;  // each peer's in order
  std::vector<void*> transferred;
  std::vector<Failure> failures;
  bool room_came = false;

 private:
  void add_receive() { receive_again(messages.take(Operation::kReceive, nullptr)); }

  ssize_t post(Operation& it) {
    const fi_addr_t to = it.link->address;
    if (it.kind == Operation::kSend)
      return fi_send(endpoint_.get(), it.buffer.get(), it.bytes, it.descriptor(), to, &it);
    it.bytes = std::min<uint64_t>(it.rest.bytes, endpoint_.info->ep_attr->max_msg_size);
    const iovec local{it.rest.local, it.bytes};
    void* descriptor = it.rest.local_region->registration->descriptor;
    const fi_rma_iov remote{it.rest.remote.words[0] + it.rest.remote_offset, it.bytes,
                            it.rest.remote.words[1]};
    const fi_msg_rma transfer{&local, &descriptor, 1, to, &remote, 1, &it, 0};
    // A packet that follows a finished write must find its bytes in place.
    return it.kind == Operation::kRead
               ? fi_readmsg(endpoint_.get(), &transfer, FI_COMPLETION)
               : fi_writemsg(endpoint_.get(), &transfer, FI_COMPLETION | FI_DELIVERY_COMPLETE);
  }

  // False while the link has to wait.
  bool post_waiting(smc_link& link) {
    for (; !link.unposted.empty() && !link.failed; link.unposted.pop_front()) {
      const ssize_t result = post(*link.unposted.front());
      if (result == -FI_EAGAIN) return false;
      if (result < 0) fail(link, endpoint_.library.strerror(-result));
    }
    return true;
  }

  // A provider that cannot connect says -FI_EAGAIN for ever.
  void retry() {
    for (Operation* message : std::exchange(unposted_receives_, {})) receive_again(*message);
    std::erase_if(stalled_, [&](smc_link* link) {
      if (!link->answered && smc::now() - link->first_posted_at > connect_seconds_ * 1'000'000'000)
        fail(*link, "no connection in " + std::to_string(connect_seconds_) + " s");
      return post_waiting(*link);
    });
  }

  void completed(Operation& it, size_t received_bytes) {
    if (it.kind == Operation::kReceive) return received(it, received_bytes);
    smc_link& link = *it.link;
    unfinished_--;
    link.answered = true;
    if (it.kind == Operation::kSend) {
      link.buffers--;
      room_came |= std::exchange(link.refused, false);
      return messages.give_back(it);
    }
    it.rest.local = static_cast<std::byte*>(it.rest.local) + it.bytes;
    it.rest.remote_offset += it.bytes;
    if ((it.rest.bytes -= it.bytes) > 0) return start(it);
    transferred.push_back(it.rest.token);
    transfers.give_back(it);
  }

  void received(Operation& message, size_t bytes) {
    const Header& header = message.header();
    if (bytes < sizeof header || header.job != job_ || header.from < 0 ||
        header.from >= host_.ranks)
      return receive_again(message);
    smc_link& link = link_with(header.from);
    message.link = &link;
    message.bytes = bytes;
    if (header.sequence != link.received) {
      // The one that it waits for has been matched already, and so has a buffer of its own.
      if (!link.early.emplace(header.sequence, &message).second) fail(link, "a message came twice");
      return;
    }
    arrived.push_back(&message);
    while (const auto next = link.early.extract(++link.received)) arrived.push_back(next.mapped());
  }

  void take_error() {
    fi_cq_err_entry error{};
    if (fi_cq_readerr(endpoint_.queue(), &error, 0) != 1 || !error.op_context) return;
    Operation& it = *static_cast<Operation*>(error.op_context);
    // A stranger's message may be too long, or break off. A peer hears of its own failure.
    if (it.kind == Operation::kReceive) return receive_again(it);
    unfinished_--;
    const char* const works[] = {"", "a send", "an RMA read", "an RMA write"};
    fail(*it.link,
         std::string(works[it.kind]) + " failed: " + endpoint_.library.strerror(error.err));
  }

  const smc_host& host_;
  smc_adapter& adapter_;
  Endpoint& endpoint_;
  const uint64_t job_;
  const int64_t connect_seconds_;
  std::unordered_map<int32_t, smc_link> links_;
  std::vector<smc_link*> stalled_;
  std::vector<Operation*> unposted_receives_;
  size_t unfinished_ = 0;  // sends and transfers
};

}  // namespace ofi
