// A port of the GM model. Threads play the card, so messages move while the client computes: one
// for each port that this one sends to, and one for each that sends to it.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <list>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "../../../../plugins/devices/gm/gm2.h"
#include "../fabric.h"

namespace model {

constexpr size_t kFastBytes = 128;

struct Faults {
  unsigned send_tokens = fault("send_tokens", 61);
  unsigned receive_tokens = fault("receive_tokens", 254);
  // The most that one call can register.
  unsigned pin_bytes = fault("pin_bytes", UINT32_MAX);
  // How long a message waits for a buffer.
  unsigned patience_milliseconds = fault("patience_milliseconds", 1000);
  // Sends that are reported as failed: before they arrive, and after.
  unsigned time_out_percent = fault("time_out_percent");
  unsigned lost_answer_percent = fault("lost_answer_percent");
  // From this send of one port on, its cable is out for so long.
  unsigned outage_at = fault("outage_at");
  unsigned outage_milliseconds = fault("outage_milliseconds");
  // The card stops for good at this send from one port.
  unsigned dies_at = fault("dies_at");
};

// What goes ahead of the data on a wire. A status comes back.
struct Header {
  unsigned from_card, from_port, priority;
  unsigned size_class;  // zero for a directed send
  uint64_t remote, bytes;
};

struct Send {
  Header header;
  const std::byte* data;
  std::vector<std::byte> as_posted;  // to catch a client that changes a message too soon
  gm_send_completion_callback_t callback;
  void* context;
};

// The way to one port at one priority. A failed send halts it.
struct Connection {
  std::deque<Send> queue;
  std::condition_variable changed;
  bool halted = false, failure_reported = false;
  smc::Descriptor wire;
  std::thread thread;
};

struct Alarm {
  std::chrono::steady_clock::time_point due;
  void (*callback)(void*);
  void* context;
  bool raised = false;
};

struct Event {
  explicit Event(gm_recv_event_type type) { shown.recv.type = type; }

  gm_recv_event_t shown{};
  // A fast message, which is no more aligned than GM promises.
  alignas(16) std::byte fast[8 + kFastBytes]{};
  Send sent{};
  gm_status_t status = GM_SUCCESS;
  Connection* halted = nullptr;
};

struct Range {
  uintptr_t start;
  size_t bytes;

  Range(const void* at, size_t bytes) : start(reinterpret_cast<uintptr_t>(at)), bytes(bytes) {}
  bool operator==(const Range&) const = default;
  bool holds(const Range& other) const {
    return other.start >= start && other.start + other.bytes <= start + bytes;
  }
};

}  // namespace model

struct gm_port {
  using Lock = std::unique_lock<std::mutex>;

  gm_port(unsigned card, unsigned number, smc::Descriptor claim);
  // Ends the card's threads.
  void stop();

  // These need the lock.
  void post(model::Event);
  void complete(model::Send, gm_status_t, model::Connection* halted = nullptr);
  model::Connection& connection(unsigned priority, unsigned node, unsigned port);
  bool pinned(const model::Range&) const;
  unsigned node_of(unsigned global_id);

  const model::Faults faults;
  const unsigned card, number;

  std::mutex mutex;
  std::condition_variable changed, alarms_changed;
  bool closed = false;

  // What the client holds and has given.
  unsigned send_tokens = faults.send_tokens, receive_tokens = faults.receive_tokens;
  std::list<std::vector<std::byte>> allocated;
  std::vector<model::Range> registered;
  std::map<std::pair<unsigned, unsigned>, std::deque<void*>> buffers;  // by priority and class
  size_t acceptable[2] = {SIZE_MAX, SIZE_MAX};
  bool open_to_puts = false;
  std::vector<unsigned> nodes{0, card};  // global ids, by node id
  std::map<std::tuple<unsigned, unsigned, unsigned>, model::Connection> connections;

  std::map<gm_alarm_t*, model::Alarm> alarms;

  // Events. The client may look at the current one until it asks for the next.
  std::deque<model::Event> events;
  model::Event current{GM_NO_RECV_EVENT};
  bool current_is_owed = false;  // to gm_unknown
  unsigned sleeps_asked = 0, sleepers = 0;
  unsigned wakes_wanted = 0, wakes = 0;  // the next event turns the first into the second
  std::atomic<bool> in_call = false;

 private:
  void send_all(model::Connection&, unsigned to_card, unsigned to_port);
  gm_status_t transmit(model::Connection&, const model::Send&, unsigned to_card);
  void raise_alarms();
  void accept_all();
  void receive_all(int wire);
  gm_status_t land_message(const model::Header&, const std::vector<std::byte>& data, Lock&);
  gm_status_t land_put(const model::Header&, const std::vector<std::byte>& data);
  bool notice_death();

  smc::Descriptor claim_, listener_;
  std::thread acceptor_, clock_;
  std::list<std::pair<smc::Descriptor, std::thread>> incoming_;
  model::Dice dice_{card + number};
  unsigned sends_ = 0;
  std::chrono::steady_clock::time_point outage_ends_;
  bool dead_ = false;
};
