// The GM model's card: what happens to a send after the client has posted it.
#include <endian.h>

#include <algorithm>

#include "port.h"

using namespace model;

namespace {

std::string socket_name(unsigned card, unsigned port) {
  return "gm-" + std::to_string(card) + "-" + std::to_string(port);
}

template <class Move, class Byte>
bool move_all(Move move, int wire, Byte* data, size_t bytes) {
  for (size_t done = 0; done < bytes;) {
    const ssize_t more = move(wire, data + done, bytes - done, MSG_NOSIGNAL);
    if (more < 0 && errno == EINTR) continue;
    if (more <= 0) return false;
    done += more;
  }
  return true;
}

bool write_all(int wire, const void* data, size_t bytes) {
  return move_all(send, wire, static_cast<const char*>(data), bytes);
}

bool read_all(int wire, void* data, size_t bytes) {
  return move_all(recv, wire, static_cast<char*>(data), bytes);
}

}  // namespace

gm_port::gm_port(unsigned card, unsigned number, smc::Descriptor claim)
    : card(card),
      number(number),
      claim_(std::move(claim)),
      listener_(attach(bind, SOCK_STREAM, socket_name(card, number))) {
  RULE(listen(listener_.get(), SOMAXCONN) == 0, "the fabric's folder must take sockets");
  acceptor_ = std::thread([this] { accept_all(); });
  clock_ = std::thread([this] { raise_alarms(); });
}

void gm_port::stop() {
  Lock lock(mutex);
  closed = true;
  alarms_changed.notify_all();
  changed.notify_all();
  shutdown(listener_.get(), SHUT_RDWR);
  for (auto& [wire, thread] : incoming_) shutdown(wire.get(), SHUT_RDWR);
  for (auto& [key, connection] : connections) {
    connection.changed.notify_all();
    shutdown(connection.wire.get(), SHUT_RDWR);
  }
  lock.unlock();
  acceptor_.join();
  clock_.join();
  for (auto& [wire, thread] : incoming_) thread.join();
  for (auto& [key, connection] : connections) connection.thread.join();
  incoming_.clear();
  connections.clear();
  allocated.clear();
  listener_ = {};
  claim_ = {};
}

void gm_port::post(Event event) {
  events.push_back(std::move(event));
  if (wakes_wanted == 0) return;
  wakes += std::exchange(wakes_wanted, 0);
  changed.notify_all();
}

void gm_port::complete(Send send, gm_status_t status, Connection* halted) {
  Event event(GM_SENT_TOKENS_EVENT);
  event.sent = std::move(send);
  event.status = status;
  event.halted = halted;
  post(std::move(event));
}

bool gm_port::pinned(const Range& range) const {
  return std::ranges::any_of(registered, [&](const Range& it) { return it.holds(range); });
}

// In the order in which this port meets them, so that no two ports agree.
unsigned gm_port::node_of(unsigned global_id) {
  if (std::ranges::count(nodes, global_id) == 0) nodes.push_back(global_id);
  return std::ranges::find(nodes, global_id) - nodes.begin();
}

bool gm_port::notice_death() {
  if (dead_ || !is_dead(card)) return dead_;
  Event event(GM_FATAL_FIRMWARE_ERROR_EVENT);
  event.shown.fatal_firmware_error.status = htobe32(GM_HARDWARE_FAULT);
  post(std::move(event));
  return dead_ = true;
}

Connection& gm_port::connection(unsigned priority, unsigned node, unsigned port) {
  Connection& found = connections[{priority, node, port}];
  if (!found.thread.joinable()) {
    found.thread =
        std::thread([this, &found, to = nodes[node], port] { send_all(found, to, port); });
  }
  return found;
}

void gm_port::send_all(Connection& connection, unsigned to_card, unsigned to_port) {
  Lock lock(mutex);
  for (;;) {
    connection.changed.wait(
        lock, [&] { return closed || (!connection.queue.empty() && !connection.halted); });
    if (++sends_ == faults.dies_at) kill_card(card);
    // A dead card gives nothing back.
    if (closed || notice_death()) return;
    if (!connection.wire)
      connection.wire = attach(connect, SOCK_STREAM, socket_name(to_card, to_port));

    const Send& send = connection.queue.front();
    const auto now = std::chrono::steady_clock::now();
    if (sends_ == faults.outage_at)
      outage_ends_ = now + std::chrono::milliseconds(faults.outage_milliseconds);
    gm_status_t status = GM_SEND_TIMED_OUT;
    if (now < outage_ends_) {
      status = GM_SEND_TARGET_NODE_UNREACHABLE;
    } else if (!dice_.percent(faults.time_out_percent)) {
      lock.unlock();
      status = transmit(connection, send, to_card);
      lock.lock();
    }
    if (status == GM_SUCCESS && dice_.percent(faults.lost_answer_percent)) {
      status = GM_SEND_TARGET_NODE_UNREACHABLE;
    }
    connection.halted = status != GM_SUCCESS;
    complete(std::move(connection.queue.front()), status,
             connection.halted ? &connection : nullptr);
    connection.queue.pop_front();
  }
}

gm_status_t gm_port::transmit(Connection& connection, const Send& send, unsigned to_card) {
  const int wire = connection.wire.get();
  gm_status_t status;
  if (write_all(wire, &send.header, sizeof send.header) &&
      write_all(wire, send.data, send.header.bytes) && read_all(wire, &status, sizeof status)) {
    return status;
  }
  return is_dead(to_card) ? GM_SEND_TARGET_NODE_UNREACHABLE : GM_SEND_TARGET_PORT_CLOSED;
}

void gm_port::raise_alarms() {
  for (Lock lock(mutex); !closed;) {
    const auto now = std::chrono::steady_clock::now();
    auto next = now + std::chrono::hours(1);
    for (auto& [memory, alarm] : alarms) {
      if (alarm.due > now) {
        next = std::min(next, alarm.due);
      } else if (!std::exchange(alarm.raised, true) && !is_dead(card)) {
        post(Event(GM_ALARM_EVENT));
      }
    }
    alarms_changed.wait_until(lock, next);
  }
}

void gm_port::accept_all() {
  for (;;) {
    smc::Descriptor wire(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
    const Lock lock(mutex);
    if (closed) return;
    if (!wire) continue;
    std::thread thread([this, descriptor = wire.get()] { receive_all(descriptor); });
    incoming_.emplace_back(std::move(wire), std::move(thread));
  }
}

void gm_port::receive_all(int wire) {
  std::vector<std::byte> data;
  for (Header header; read_all(wire, &header, sizeof header);) {
    data.resize(header.bytes);
    if (!read_all(wire, data.data(), data.size())) return;
    Lock lock(mutex);
    if (closed) return;
    const gm_status_t status = notice_death()      ? GM_SEND_TARGET_NODE_UNREACHABLE
                               : header.size_class ? land_message(header, data, lock)
                                                   : land_put(header, data);
    lock.unlock();
    write_all(wire, &status, sizeof status);
  }
}

gm_status_t gm_port::land_message(const Header& header, const std::vector<std::byte>& data,
                                  Lock& lock) {
  if (!(acceptable[header.priority] >> header.size_class & 1)) return GM_SEND_REJECTED;
  std::deque<void*>& free = buffers[{header.priority, header.size_class}];
  changed.wait_for(lock, std::chrono::milliseconds(faults.patience_milliseconds),
                   [&] { return closed || !free.empty(); });
  if (closed) return GM_SEND_TARGET_PORT_CLOSED;
  if (free.empty()) return GM_SEND_TIMED_OUT;

  const bool fast = data.size() <= kFastBytes, peer = header.from_port == number;
  Event event(fast ? (peer ? GM_FAST_PEER_RECV_EVENT : GM_FAST_RECV_EVENT)
                   : (peer ? GM_PEER_RECV_EVENT : GM_RECV_EVENT));
  std::ranges::copy(data, fast ? event.fast + 8 : static_cast<std::byte*>(free.front()));
  gm_recv_t& shown = event.shown.recv;
  shown.type += header.priority;
  shown.buffer = htobe64(reinterpret_cast<uintptr_t>(free.front()));
  shown.length = htobe32(data.size());
  shown.sender_node_id = htobe16(node_of(header.from_card));
  shown.sender_port_id = header.from_port;
  shown.size = header.size_class;
  free.pop_front();
  post(std::move(event));
  return GM_SUCCESS;
}

gm_status_t gm_port::land_put(const Header& header, const std::vector<std::byte>& data) {
  auto* target = reinterpret_cast<std::byte*>(header.remote);
  RULE(open_to_puts, "a directed send needs gm_allow_remote_memory_access at its target");
  RULE(pinned({target, data.size()}), "a directed send is aimed at unregistered memory");
  std::ranges::copy(data, target);
  return GM_SUCCESS;
}
