// libgm.so as a model: GM's functions, each of which aborts if its caller breaks a rule.
//
// Faults besides those in port.h: `ports` on a card, `broken` firmware, and `crashes` in gm_init.
#include <endian.h>

#include <algorithm>
#include <bit>

#include "port.h"

using namespace model;

namespace {

std::atomic<int> inits = 0, open_ports = 0;

// The first word of an alarm; the second is its port.
constexpr uint64_t kInitializedAlarm = 0xa1a4;

// GM has no locks, so a port takes one call at a time.
class Call {
 public:
  Call(gm_port* port, const char* function) : port_(port) {
    if (port->in_call.exchange(true)) violation(function, "two threads are using the port");
    lock_ = gm_port::Lock(port->mutex);
    if (port->closed) violation(function, "the port is closed");
  }
  ~Call() { port_->in_call = false; }

 private:
  gm_port* port_;
  gm_port::Lock lock_;
};

void take_send_token(gm_port* port, unsigned priority, unsigned node) {
  RULE(port->send_tokens-- > 0, "a send needs a token");
  RULE(priority <= GM_HIGH_PRIORITY, "there are two priorities");
  RULE(node > 0 && node < port->nodes.size(), "a node id means nothing on another port");
}

void enqueue(gm_port* port, unsigned node, unsigned to_port, Send send) {
  take_send_token(port, send.header.priority, node);
  RULE(port->pinned({send.data, send.header.bytes}), "a send is from unregistered memory");
  Connection& connection = port->connection(send.header.priority, node, to_port);
  connection.queue.push_back(std::move(send));
  connection.changed.notify_one();
}

gm_recv_event_t* next_event(gm_port* port) {
  RULE(!port->current_is_owed, "an event that the client doesn't handle must go to gm_unknown");
  if (port->events.empty()) {
    port->current.shown.recv.type = GM_NO_RECV_EVENT;
    return &port->current.shown;
  }
  port->current = std::move(port->events.front());
  port->events.pop_front();
  gm_recv_t& shown = port->current.shown.recv;
  port->current_is_owed = shown.type == GM_SENT_TOKENS_EVENT;
  if (shown.buffer) {
    port->receive_tokens++;
    shown.message = htobe64(reinterpret_cast<uintptr_t>(port->current.fast + 8));
  }
  return &port->current.shown;
}

void sleep_until_event(gm_port* port) {
  gm_port::Lock lock(port->mutex);
  RULE(port->sleeps_asked-- > 0, "a sleep event serves once");
  port->sleepers++;
  port->changed.wait(lock, [&] { return port->wakes > 0; });
  port->wakes--;
  port->sleepers--;
}

// None, if it has been cancelled since.
void call_one_alarm(gm_port* port) {
  Alarm alarm;
  {
    const Call call(port, __func__);
    const auto raised =
        std::ranges::find_if(port->alarms, [](auto& it) { return it.second.raised; });
    if (raised == port->alarms.end()) return;
    alarm = port->alarms.extract(raised).mapped();
  }
  alarm.callback(alarm.context);
}

}  // namespace

gm_status_t gm_init() {
  if (fault("crashes")) std::abort();
  inits++;
  return GM_SUCCESS;
}

void gm_finalize() {
  RULE(inits-- > 0, "it must match a gm_init");
  RULE(inits > 0 || open_ports == 0, "a port is still open");
}

char* gm_strerror(gm_status_t status) {
  const char* text = status == GM_OUT_OF_MEMORY                  ? "out of memory"
                     : status == GM_SEND_TIMED_OUT               ? "send timed out"
                     : status == GM_SEND_TARGET_PORT_CLOSED      ? "target port is closed"
                     : status == GM_SEND_TARGET_NODE_UNREACHABLE ? "target node is unreachable"
                     : status == GM_HARDWARE_FAULT               ? "hardware fault"
                     : status == GM_FIRMWARE_NOT_RUNNING         ? "firmware is not running"
                                                                 : "failure";
  return const_cast<char*>(text);
}

gm_status_t gm_open(gm_port** port, unsigned card, unsigned number, const char*, unsigned version) {
  RULE(inits > 0, "gm_init must come first");
  RULE(version >= GM_API_VERSION_2_0, "this is GM 2");
  RULE(number != GM_DAEMON_PORT_ID && number != GM_MAPPER_PORT_ID && number != GM_ETHERNET_PORT_ID,
       "that port is GM's own");
  if (!has_card(card)) return GM_NO_SUCH_DEVICE;
  const unsigned id = card_id(card);
  if (fault("broken") || is_dead(id)) return GM_FIRMWARE_NOT_RUNNING;
  if (number >= fault("ports", GM_NUM_PORTS_STANDARD)) return GM_INVALID_PORT_NUMBER;
  smc::Descriptor held = claim("port-" + std::to_string(id) + "-" + std::to_string(number));
  if (!held) return GM_BUSY;
  // Kept after gm_close, to catch its use.
  static auto& all = *new std::list<gm_port>;
  static std::mutex all_mutex;
  const std::lock_guard lock(all_mutex);
  *port = &all.emplace_back(id, number, std::move(held));
  open_ports++;
  return GM_SUCCESS;
}

void gm_close(gm_port* port) {
  {
    const Call call(port, __func__);
    RULE(port->sleepers == 0, "a thread is asleep in the port");
    RULE(port->alarms.empty(), "an alarm is still set");
  }
  port->stop();
  open_ports--;
}

gm_status_t gm_get_node_id(gm_port* port, unsigned* node) {
  const Call call(port, __func__);
  *node = port->node_of(port->card);
  return GM_SUCCESS;
}

gm_status_t gm_node_id_to_global_id(gm_port* port, unsigned node, unsigned* global) {
  const Call call(port, __func__);
  if (node == 0 || node >= port->nodes.size()) return GM_INVALID_PARAMETER;
  *global = port->nodes[node];
  return GM_SUCCESS;
}

gm_status_t gm_global_id_to_node_id(gm_port* port, unsigned global, unsigned* node) {
  const Call call(port, __func__);
  if (global == 0) return GM_INVALID_PARAMETER;
  *node = port->node_of(global);
  return GM_SUCCESS;
}

unsigned gm_num_send_tokens(gm_port* port) { return port->faults.send_tokens; }
unsigned gm_num_receive_tokens(gm_port* port) { return port->faults.receive_tokens; }

// GM promises an alignment of 8, and this gives no more.
void* gm_dma_malloc(gm_port* port, size_t bytes) {
  const Call call(port, __func__);
  std::byte* memory = port->allocated.emplace_back(8 + bytes).data() + 8;
  port->registered.emplace_back(memory, bytes);
  return memory;
}

gm_status_t gm_register_memory(gm_port* port, void* start, size_t bytes) {
  const Call call(port, __func__);
  if (bytes == 0) return GM_INVALID_PARAMETER;
  if (bytes > port->faults.pin_bytes) return GM_OUT_OF_MEMORY;
  port->registered.emplace_back(start, bytes);
  return GM_SUCCESS;
}

gm_status_t gm_deregister_memory(gm_port* port, void* start, size_t bytes) {
  const Call call(port, __func__);
  const auto found = std::ranges::find(port->registered, Range(start, bytes));
  RULE(found != port->registered.end(), "that memory is not registered");
  port->registered.erase(found);
  for (const auto& [key, connection] : port->connections) {
    for (const Send& send : connection.queue) {
      RULE(port->pinned({send.data, send.header.bytes}), "a send still needs that memory");
    }
  }
  return GM_SUCCESS;
}

gm_status_t gm_allow_remote_memory_access(gm_port* port) {
  const Call call(port, __func__);
  port->open_to_puts = true;
  return GM_SUCCESS;
}

size_t gm_max_length_for_size(unsigned size_class) {
  RULE(size_class >= 3 && size_class <= 31, "there is no such size class");
  return (size_t{1} << size_class) - 8;
}

unsigned gm_min_size_for_length(size_t bytes) { return std::bit_width(bytes + 7); }

gm_status_t gm_set_acceptable_sizes(gm_port* port, unsigned priority, size_t size_class_bits) {
  const Call call(port, __func__);
  RULE(priority <= GM_HIGH_PRIORITY, "there are two priorities");
  port->acceptable[priority] = size_class_bits;
  return GM_SUCCESS;
}

void gm_provide_receive_buffer(gm_port* port, void* buffer, unsigned size_class,
                               unsigned priority) {
  const Call call(port, __func__);
  RULE(port->receive_tokens-- > 0, "a buffer needs a receive token");
  RULE(port->pinned({buffer, gm_max_length_for_size(size_class)}),
       "a buffer must be registered memory, as large as its size class");
  std::deque<void*>& free = port->buffers[{priority, size_class}];
  RULE(std::ranges::count(free, buffer) == 0, "GM has that buffer already");
  free.push_back(buffer);
  if (free.size() == 1) port->changed.notify_all();
}

void gm_send_with_callback(gm_port* port, void* message, unsigned size_class, size_t bytes,
                           unsigned priority, unsigned node, unsigned to_port,
                           gm_send_completion_callback_t callback, void* context) {
  const Call call(port, __func__);
  RULE(bytes <= gm_max_length_for_size(size_class), "a message is too long for its size class");
  const Header header{port->card, port->number, priority, size_class, 0, bytes};
  const auto* data = static_cast<const std::byte*>(message);
  enqueue(port, node, to_port, {header, data, {data, data + bytes}, callback, context});
}

void gm_put(gm_port* port, void* local, uint64_t remote, size_t bytes, unsigned priority,
            unsigned node, unsigned to_port, gm_send_completion_callback_t callback,
            void* context) {
  const Call call(port, __func__);
  const Header header{port->card, port->number, priority, 0, remote, bytes};
  enqueue(port, node, to_port,
          {header, static_cast<const std::byte*>(local), {}, callback, context});
}

void gm_drop_sends(gm_port* port, unsigned priority, unsigned node, unsigned to_port,
                   gm_send_completion_callback_t callback, void* context) {
  const Call call(port, __func__);
  take_send_token(port, priority, node);
  Connection& connection = port->connection(priority, node, to_port);
  RULE(std::exchange(connection.failure_reported, false), "it must follow a failed send, once");
  // GM doesn't say whether this call or the dropped sends come back first.
  const Send own{{}, nullptr, {}, callback, context};
  const bool first = connection.queue.size() % 2;
  if (first) port->complete(own, GM_SUCCESS);
  for (Send& send : connection.queue) port->complete(std::move(send), GM_SEND_DROPPED);
  if (!first) port->complete(own, GM_SUCCESS);
  connection.queue.clear();
  connection.halted = false;
}

gm_recv_event_t* gm_receive(gm_port* port) {
  const Call call(port, __func__);
  return next_event(port);
}

gm_recv_event_t* gm_blocking_receive_no_spin(gm_port* port) {
  const Call call(port, __func__);
  // As if what is pending had raced with the request: the sleep event then comes from a later call.
  port->post(Event(_GM_SLEEP_EVENT));
  port->sleeps_asked++;
  port->wakes_wanted++;
  return next_event(port);
}

void gm_unknown(gm_port* port, gm_recv_event_t* event) {
  if (event->recv.type == _GM_SLEEP_EVENT) return sleep_until_event(port);
  RULE(event->recv.type != GM_FATAL_FIRMWARE_ERROR_EVENT, "the card has stopped");
  if (event->recv.type == GM_ALARM_EVENT) return call_one_alarm(port);
  if (event->recv.type != GM_SENT_TOKENS_EVENT) return;
  Send sent;
  gm_status_t status;
  {
    const Call call(port, __func__);
    RULE(std::exchange(port->current_is_owed, false), "an event is handled once");
    sent = std::move(port->current.sent);
    status = port->current.status;
    RULE(
        sent.as_posted.empty() || !std::memcmp(sent.as_posted.data(), sent.data, sent.header.bytes),
        "a message was changed before its callback");
    if (port->current.halted) port->current.halted->failure_reported = true;
    port->send_tokens++;
  }
  sent.callback(port, sent.context, status);
}

void gm_initialize_alarm(gm_alarm_t* alarm) { *alarm = {{kInitializedAlarm, 0}}; }

void gm_set_alarm(gm_port* port, gm_alarm_t* alarm, uint64_t microseconds, void (*callback)(void*),
                  void* context) {
  const Call call(port, __func__);
  RULE(alarm->opaque[0] == kInitializedAlarm, "gm_initialize_alarm must come first");
  alarm->opaque[1] = reinterpret_cast<uintptr_t>(port);
  const auto due = std::chrono::steady_clock::now() + std::chrono::microseconds(microseconds);
  port->alarms[alarm] = {due, callback, context};
  port->alarms_changed.notify_one();
}

void gm_cancel_alarm(gm_alarm_t* alarm) {
  RULE(alarm->opaque[0] == kInitializedAlarm, "gm_initialize_alarm must come first");
  auto* port = reinterpret_cast<gm_port*>(alarm->opaque[1]);
  if (!port) return;
  const Call call(port, __func__);
  port->alarms.erase(alarm);
}
