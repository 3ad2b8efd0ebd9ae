// The gm device's port: events, arriving packets and pinned memory.
#include "adapter.h"

#include <endian.h>

#include <cstring>

#include "../vendor/job.h"

using namespace gm;

namespace {

// So that busy peers cannot keep a poll from returning.
constexpr int kEventsPerTurn = 64;

std::byte* pointer(uint64_t big_endian) {
  return reinterpret_cast<std::byte*>(be64toh(big_endian));
}

}  // namespace

smc_adapter::smc_adapter(const smc_host& host)
    : host_(host),
      job_mark_(vendor::job_mark(host)),

      gm_(host.setting(&host, "library")),
      port_(gm_, vendor::number(host, "card")),
      classes_(gm_, sizeof(Frame) + host.max_packet),
      packets_from_(host.ranks) {
  classes_.provide_buffers(port_, vendor::number(host, "receive_buffers"));
  const size_t tokens = gm_.num_send_tokens(port_);
  const size_t stride = smc::round_up(sizeof(Frame) + host.max_packet, Port::kLine);
  std::byte* buffers = port_.allocate(tokens * stride);
  for (size_t i = 0; i < tokens; i++) free_tokens_.push_back({buffers + i * stride});
}

smc_link* smc_adapter::connect(int32_t peer, const Address& address) {
  return &links_.try_emplace(peer, *this, peer, address).first->second;
}

bool smc_adapter::poll() {
  int events = 0;
  for (bool enough = false; !enough && !dead_ && events < kEventsPerTurn; events++) {
    gm_recv_event_t* event = unhandled_ ? std::exchange(unhandled_, nullptr) : gm_.receive(port_);
    if (event->recv.type == GM_NO_RECV_EVENT) break;
    enough = handle(*event);
  }
  return events > 0;
}

// Room on a link comes with an event too, so events are all that there is to wait for.
bool smc_adapter::arm() {
  if (wait_thread_.watching() || dead_) return true;
  if (!unhandled_) unhandled_ = gm_.blocking_receive_no_spin(port_);
  if (unhandled_->recv.type != _GM_SLEEP_EVENT) return false;
  wait_thread_.take(*std::exchange(unhandled_, nullptr));
  return true;
}

// True if the poll should return now.
bool smc_adapter::handle(gm_recv_event_t& event) {
  switch (event.recv.type) {
    case GM_RECV_EVENT:
    case GM_PEER_RECV_EVENT: return receive(event.recv, false);
    case GM_FAST_RECV_EVENT:
    case GM_FAST_PEER_RECV_EVENT: return receive(event.recv, true);
    // Arm asked for it, but another event came first.
    case _GM_SLEEP_EVENT: wait_thread_.take(event); return false;
    case GM_FATAL_FIRMWARE_ERROR_EVENT: {
      dead_ = true;
      const auto status = static_cast<gm_status_t>(be32toh(event.fatal_firmware_error.status));
      const std::string reason = std::string("the card has stopped: ") + gm_.strerror(status);
      host_.link_failed(&host_, -1, reason.c_str());
      return true;
    }
    // The callbacks of sends run in here.
    default: gm_.unknown(port_, &event); return false;
  }
}

bool smc_adapter::receive(const gm_recv_t& event, bool fast) {
  std::byte* buffer = pointer(event.buffer);
  const size_t bytes = be32toh(event.length);
  // In GM's own queue it is not aligned as a packet must be.
  if (fast) std::memcpy(buffer, pointer(event.message), bytes);
  const bool enough = deliver(buffer, bytes);
  gm_.provide_receive_buffer(port_, buffer, event.size, GM_LOW_PRIORITY);
  return enough;
}

// Any port on the Myrinet can send here. What is not from this job is dropped without a trace.
bool smc_adapter::deliver(const std::byte* message, size_t bytes) {
  Frame frame;
  if (bytes < sizeof frame) return false;
  std::memcpy(&frame, message, sizeof frame);
  if (frame.job_mark != job_mark_ || frame.from < 0 || frame.from >= host_.ranks) return false;

  const size_t packet_bytes = bytes - sizeof frame;
  const int32_t ahead = frame.number - packets_from_[frame.from];
  if (ahead < 0) return false;
  if (ahead > 0 || packet_bytes > host_.max_packet) {
    host_.link_failed(
        &host_, frame.from,
        ahead > 0 ? "a packet is missing" : "a packet is larger than any that is sent");
    return false;
  }
  packets_from_[frame.from]++;
  return host_.deliver(&host_, frame.from, message + sizeof frame, packet_bytes);
}

// Pinned for one message only. A cache could not tell when the program frees the memory.
smc_region* smc_adapter::expose(void* start, uint64_t bytes) {
  // This opens all pinned memory to the whole Myrinet, so it waits until it is needed.
  gm_status_t status = open_to_transfers_ ? GM_SUCCESS : gm_.allow_remote_memory_access(port_);
  open_to_transfers_ = status == GM_SUCCESS;
  if (status == GM_SUCCESS) status = gm_.register_memory(port_, start, bytes);
  if (status == GM_SUCCESS) return new smc_region{start, bytes};
  if (!std::exchange(told_of_pinning_, true)) {
    const std::string note =
        "no zerocopy for " + std::to_string(bytes) + " bytes: " + gm_.strerror(status);
    host_.note(&host_, note.c_str());
  }
  return nullptr;
}

void smc_adapter::conceal(smc_region* region) {
  gm_.deregister_memory(port_, region->start, region->bytes);
  delete region;
}
