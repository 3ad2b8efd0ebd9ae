// Zerocopy: after a rendezvous, the device moves bytes from buffer to buffer. Where it can read as
// well as write, the receiver reads the front while the sender writes the back. Each side sends a
// FIN when it has moved its share.
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <vector>

#include "engine/protocols/built_in.h"

namespace smc::protocols {
namespace {

// Packed copies of data that a device cannot reach. A few are kept for the next messages, since
// fresh pages cost more than the copy.
class Staging {
 public:
  struct Buffer {
    std::byte* memory;
    uint64_t bytes;
  };

  ~Staging() {
    for (const Buffer& spare : spares_) delete[] spare.memory;
  }

  Buffer take(uint64_t bytes) {
    const auto found = std::ranges::lower_bound(spares_, bytes, {}, &Buffer::bytes);
    if (found == spares_.end()) return {new std::byte[bytes], bytes};
    const Buffer taken = *found;
    spares_.erase(found);
    return taken;
  }

  void give(Buffer buffer, uint64_t most_bytes) {
    if (buffer.bytes > most_bytes) return delete[] buffer.memory;
    spares_.insert(std::ranges::lower_bound(spares_, buffer.bytes, {}, &Buffer::bytes), buffer);
    if (spares_.size() <= kMostSpares) return;
    delete[] spares_.front().memory;
    spares_.erase(spares_.begin());
  }

 private:
  static constexpr size_t kMostSpares = 4;
  std::vector<Buffer> spares_;  // smallest first
};

struct Zerocopy {
  // The options of plugins/protocols/zerocopy.
  uint64_t read_percent, split_unit, most_staged;
  bool measured, whole;

  Staging staging{};
};

struct Share {
  uint64_t cursor, end;  // this side moves these bytes
  std::byte* memory;
  smc_region* region;
  smc_key remote;
  int in_flight;
  uint64_t staged;  // the size of `memory`, if that is from Staging
  bool own_left, peers_left;
};

void* read_options(const smc_protocol_host* host, smc_reason*) {
  const auto number = [&](const char* name, uint64_t otherwise) {
    const char* text = host->setting(host, name);
    return text ? std::strtoull(text, nullptr, 10) : otherwise;
  };
  return new Zerocopy{std::min<uint64_t>(number("read_percent", 100), 100),
                      std::max<uint64_t>(number("split_unit", 1), 1), number("most_staged", 0),
                      number("measured", 0) != 0, number("whole", 0) != 0};
}

Zerocopy& instance_of(smc_message* message) { return *static_cast<Zerocopy*>(message->instance); }

void release(smc_message* message) {
  Share& share = state_of<Share>(message);
  if (share.region) message->host->conceal(message, share.region);
  Zerocopy& zerocopy = instance_of(message);
  if (share.staged) zerocopy.staging.give({share.memory, share.staged}, zerocopy.most_staged);
}

bool expose(smc_message* message, smc_key& key) {
  const smc_protocol_host& host = *message->host;
  Share& share = state_of<Share>(message);
  share.memory = static_cast<std::byte*>(host.buffer(message));
  if (!share.memory) {
    const Staging::Buffer buffer = instance_of(message).staging.take(message->bytes);
    share.memory = buffer.memory;
    share.staged = buffer.bytes;
    if (message->sending) host.pack(message, 0, message->bytes, share.memory);
  }
  share.region = host.expose(message, share.memory, message->bytes, &key);
  return share.region != nullptr;
}

// The value of an RTS says whether its key is good.
void offer_buffer(smc_message* message, smc_handshake* rts) {
  rts->value = message->bytes > 0 && expose(message, rts->key);
}

smc_next take_share(smc_message* message, const smc_key& remote, uint64_t from, uint64_t end) {
  Share& share = state_of<Share>(message);
  share.remote = remote;
  share.cursor = from;
  share.end = end;
  share.own_left = from < end;
  share.peers_left = end - from < message->bytes;
  return share.own_left ? SMC_PUSH : SMC_WAIT;
}

// The value of a CTS is how much the receiver reads.
smc_next accept_buffer(smc_message* message, const smc_handshake* rts, smc_handshake* cts) {
  const Zerocopy& options = instance_of(message);
  const bool reads = message->abilities & SMC_CAN_READ;
  const bool worth_staging = (message->hints & SMC_REDUCES) && (options.whole || !reads) &&
                             message->bytes <= options.most_staged;
  const bool may_decline = message->hints & SMC_MAY_DECLINE;
  if (may_decline && !worth_staging && !message->host->buffer(message)) return SMC_DECLINED;
  // Packets need the sender's help, which one that computes would give late.
  const bool away = message->hints & SMC_SENDER_AWAY;
  if (may_decline && options.measured && !away && rts->value &&
      message->host->prefers_packets(message, &rts->key)) {
    return SMC_DECLINED;
  }
  if (!rts->value || !expose(message, cts->key)) {
    if (may_decline) return SMC_DECLINED;
    message->host->fail(message, "memory cannot be exposed, and transporter is off");
  }
  if (reads) {
    const uint64_t part = message->bytes * options.read_percent / 100;
    const bool alone = away || (message->hints & SMC_SENDER_BUSY) || part == message->bytes;
    cts->value = alone ? message->bytes : part - part % options.split_unit;
  }
  return take_share(message, rts->key, 0, cts->value);
}

smc_next start_writing(smc_message* message, const smc_handshake* cts) {
  if (cts->value > message->bytes || !state_of<Share>(message).region)
    message->host->fail(message, "a malformed packet came");
  return take_share(message, cts->key, cts->value, message->bytes);
}

smc_next finish_if_both_have(smc_message* message) {
  const Share& share = state_of<Share>(message);
  if (share.own_left || share.peers_left) return SMC_WAIT;
  if (share.staged && !message->sending)
    message->host->unpack(message, share.memory, message->bytes);
  return SMC_FINISHED;
}

smc_next after_transfers(smc_message* message) {
  Share& share = state_of<Share>(message);
  if (share.cursor < share.end) return share.in_flight < message->host->depth ? SMC_PUSH : SMC_WAIT;
  if (share.in_flight > 0) return SMC_WAIT;
  share.own_left = false;
  message->host->fin(message);
  return finish_if_both_have(message);
}

smc_next push_transfers(smc_message* message) {
  const smc_protocol_host& host = *message->host;
  Share& share = state_of<Share>(message);
  while (share.cursor < share.end && share.in_flight < host.depth) {
    const smc_transfer transfer{.local = share.memory + share.cursor,
                                .local_region = share.region,
                                .remote = share.remote,
                                .remote_offset = share.cursor,
                                .bytes = std::min(host.fragment_bytes, share.end - share.cursor),
                                .token = nullptr};
    const smc_result result = (message->sending ? host.write : host.read)(message, &transfer);
    if (result == SMC_BUSY) break;
    share.cursor += transfer.bytes;
    share.in_flight += result == SMC_STARTED;
  }
  return after_transfers(message);
}

smc_next end_transfer(smc_message* message) {
  state_of<Share>(message).in_flight--;
  return after_transfers(message);
}

smc_next end_peers_share(smc_message* message) {
  Share& share = state_of<Share>(message);
  if (!share.peers_left) message->host->fail(message, "a malformed packet came");
  share.peers_left = false;
  return finish_if_both_have(message);
}

smc_next refuse_packet(smc_message* message, const void*, size_t) {
  message->host->fail(message, "a malformed packet came");
  return SMC_WAIT;
}

}  // namespace

const smc_protocol& zerocopy_protocol() {
  static const smc_protocol table = [] {
    smc_protocol it{};
    it.size = sizeof it;
    it.open = read_options;
    it.close = [](void* instance) { delete static_cast<Zerocopy*>(instance); };
    it.rts = offer_buffer;
    it.cts = accept_buffer;
    it.start = start_writing;
    it.push = push_transfers;
    it.receive = refuse_packet;
    it.fin = end_peers_share;
    it.transferred = end_transfer;
    it.end = release;
    return it;
  }();
  return table;
}

}  // namespace smc::protocols
