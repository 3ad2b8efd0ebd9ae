// The "card": a TCP connection for each endpoint, with a thread each way. Like hardware, it breaks
// the connection on a send that finds no receive, or on a write outside registered memory.
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <thread>

#include "objects.h"

namespace {

enum Kind : uint32_t { kRequest, kAccept, kReject, kSend, kWrite };

struct Frame {
  Kind kind;
  uint32_t bytes = 0;
  uint64_t address = 0, key = 0;  // of a write
};

bool get(const Socket& socket, void* into, size_t bytes) {
  for (char* at = static_cast<char*>(into); bytes > 0;) {
    const ssize_t more = recv(socket.fd, at, bytes, 0);
    if (more == 0 || (more < 0 && errno != EINTR)) return false;
    if (more > 0) at += more, bytes -= more;
  }
  return true;
}

bool put(const Socket& socket, const void* from, size_t bytes, int flags) {
  for (const char* at = static_cast<const char*>(from); bytes > 0;) {
    const ssize_t more = send(socket.fd, at, bytes, flags | MSG_NOSIGNAL);
    if (more < 0 && errno != EINTR) return false;
    if (more > 0) at += more, bytes -= more;
  }
  return true;
}

bool put(const Socket& socket, const Frame& frame, const void* payload = nullptr) {
  return put(socket, &frame, sizeof frame, frame.bytes > 0 ? MSG_MORE : 0) &&
         put(socket, payload, frame.bytes, 0);
}

// An accepted socket inherits the options of its listener.
std::shared_ptr<Socket> new_socket(const Provider& provider) {
  const int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (fd < 0) return nullptr;
  const unsigned on = 1, milliseconds = provider.timeout_seconds * 1000;
  setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  setsockopt(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, &milliseconds, sizeof milliseconds);
  return std::make_shared<Socket>(fd);
}

// Runs job(socket) in a thread, which a shutdown of the socket must bring to an end.
template <class Job>
void spawn(Adapter& adapter, std::shared_ptr<Socket> socket, Job job) {
  if (adapter.closing) return;
  const auto entry = adapter.in_threads.insert(socket.get());
  std::thread([&adapter, socket, entry, job] {
    job(*socket);
    const Lock lock(big_lock);
    adapter.in_threads.erase(entry);
    adapter.thread_ended.notify_all();
  }).detach();
}

void complete(Endpoint& endpoint, const Work& work, DAT_DTO_COMPLETION_STATUS status,
              DAT_SEG_LENGTH bytes) {
  DAT_EVENT_DATA data;
  data.dto_completion_event_data = {&endpoint, work.cookie, status, bytes, work.operation, 0};
  post(work.operation == DAT_DTO_RECEIVE ? *endpoint.received : *endpoint.sent,
       DAT_DTO_COMPLETION_EVENT, data);
}

void announce(Endpoint& endpoint, DAT_EVENT_NUMBER news) {
  DAT_EVENT_DATA data;
  data.connect_event_data = {&endpoint, 0, nullptr};
  post(*endpoint.connections, news, data);
}

void flush(Endpoint& endpoint, std::deque<Work>& works) {
  for (; !works.empty(); works.pop_front()) complete(endpoint, works[0], DAT_DTO_ERR_FLUSHED, 0);
}

void transmit(Endpoint& endpoint, const Socket& socket) {
  Lock lock(big_lock);
  while (endpoint.state == DAT_EP_STATE_CONNECTED) {
    if (endpoint.sends.empty()) {
      endpoint.changed.wait(lock);
      continue;
    }
    const Work work = endpoint.sends.front();
    const Frame frame{work.operation == DAT_DTO_SEND ? kSend : kWrite, work.local.segment_length,
                      work.remote.virtual_address, work.remote.rmr_context};
    lock.unlock();
    const bool sent = put(socket, frame, reinterpret_cast<void*>(work.local.virtual_address));
    lock.lock();
    if (!sent) break;
    endpoint.sends.pop_front();
    complete(endpoint, work, DAT_DTO_SUCCESS, frame.bytes);
  }
  hang_up(endpoint, DAT_CONNECTION_EVENT_BROKEN);
  flush(endpoint, endpoint.sends);
}

// Where the frame's payload belongs, or null if it breaks the rules.
void* place_for(const Endpoint& endpoint, const Frame& frame) {
  const Lock lock(big_lock);
  if (frame.kind == kWrite && endpoint.adapter->allows(frame.key, frame.address, frame.bytes,
                                                       DAT_MEM_PRIV_REMOTE_WRITE_FLAG)) {
    return reinterpret_cast<void*>(frame.address);
  }
  if (frame.kind != kSend || endpoint.receives.empty()) return nullptr;
  const DAT_LMR_TRIPLET& room = endpoint.receives.front().local;
  return frame.bytes <= room.segment_length ? reinterpret_cast<void*>(room.virtual_address)
                                            : nullptr;
}

void receive(Endpoint& endpoint, const Socket& socket) {
  for (Frame frame{}; get(socket, &frame, sizeof frame);) {
    void* place = place_for(endpoint, frame);
    if (!place || !get(socket, place, frame.bytes)) break;
    if (frame.kind == kWrite) continue;
    const Lock lock(big_lock);
    complete(endpoint, endpoint.receives.front(), DAT_DTO_SUCCESS, frame.bytes);
    endpoint.receives.pop_front();
  }
  const Lock lock(big_lock);
  hang_up(endpoint, DAT_CONNECTION_EVENT_BROKEN);
  flush(endpoint, endpoint.receives);
}

void establish(Endpoint& endpoint) {
  endpoint.state = DAT_EP_STATE_CONNECTED;
  announce(endpoint, DAT_CONNECTION_EVENT_ESTABLISHED);
  spawn(*endpoint.adapter, endpoint.socket, [&](Socket& it) { transmit(endpoint, it); });
  spawn(*endpoint.adapter, endpoint.socket, [&](Socket& it) { receive(endpoint, it); });
}

void hear_request(Listener& listener, const std::shared_ptr<Socket>& caller) {
  Frame frame{};
  if (!get(*caller, &frame, sizeof frame)) return;
  if (frame.kind != kRequest || frame.bytes > kMostPrivateData) return;
  std::string private_data(frame.bytes, '\0');
  if (!get(*caller, private_data.data(), frame.bytes)) return;

  const Lock lock(big_lock);
  Request* request = listener.adapter->make<Request>();
  request->socket = caller;
  request->private_data = private_data;
  DAT_EVENT_DATA data{};
  data.cr_arrival_event_data.sp_handle.psp_handle = &listener;
  data.cr_arrival_event_data.cr_handle = request;
  post(*listener.requests, DAT_CONNECTION_REQUEST_EVENT, data);
}

}  // namespace

DAT_RETURN start_listening(Listener& listener, DAT_CONN_QUAL port) {
  const auto socket = new_socket(*listener.provider);
  if (!socket) return DAT_CLASS_ERROR | DAT_INSUFFICIENT_RESOURCES;
  sockaddr_in own = listener.provider->address;
  own.sin_port = htons(port);
  if (bind(socket->fd, reinterpret_cast<sockaddr*>(&own), sizeof own) < 0 ||
      listen(socket->fd, SOMAXCONN) < 0) {
    return DAT_CLASS_ERROR | (errno == EADDRINUSE ? DAT_CONN_QUAL_IN_USE : DAT_INVALID_ADDRESS);
  }
  spawn(*listener.adapter, socket, [&listener](Socket& door) {
    for (;;) {
      const int fd = accept4(door.fd, nullptr, nullptr, SOCK_CLOEXEC);
      if (fd < 0 && (errno == EINTR || errno == ECONNABORTED)) continue;
      if (fd < 0) return;
      const auto caller = std::make_shared<Socket>(fd);
      const Lock lock(big_lock);
      spawn(*listener.adapter, caller,
            [&listener, caller](Socket&) { hear_request(listener, caller); });
    }
  });
  return DAT_SUCCESS;
}

DAT_RETURN dial(Endpoint& endpoint, sockaddr_in peer, std::string private_data) {
  endpoint.socket = new_socket(*endpoint.provider);
  if (!endpoint.socket) return DAT_CLASS_ERROR | DAT_INSUFFICIENT_RESOURCES;
  endpoint.state = DAT_EP_STATE_ACTIVE_CONNECTION_PENDING;
  spawn(*endpoint.adapter, endpoint.socket, [&endpoint, peer, private_data](Socket& socket) {
    Frame reply{};
    const bool answered =
        connect(socket.fd, reinterpret_cast<const sockaddr*>(&peer), sizeof peer) == 0 &&
        put(socket, {kRequest, uint32_t(private_data.size())}, private_data.data()) &&
        get(socket, &reply, sizeof reply);
    const Lock lock(big_lock);
    if (!answered) return hang_up(endpoint, DAT_CONNECTION_EVENT_UNREACHABLE);
    if (reply.kind != kAccept) return hang_up(endpoint, DAT_CONNECTION_EVENT_PEER_REJECTED);
    if (endpoint.state != DAT_EP_STATE_DISCONNECTED) establish(endpoint);
  });
  return DAT_SUCCESS;
}

void answer(Request& request, Endpoint* accepting) {
  put(*request.socket, {accepting ? kAccept : kReject});
  if (accepting) {
    accepting->socket = request.socket;
    establish(*accepting);
  }
  request.adapter->objects.erase(&request);
}

void hang_up(Endpoint& endpoint, DAT_EVENT_NUMBER why) {
  if (!endpoint.socket) return;
  shutdown(endpoint.socket->fd, SHUT_RDWR);
  endpoint.socket = nullptr;
  endpoint.state = DAT_EP_STATE_DISCONNECTED;
  endpoint.changed.notify_all();
  announce(endpoint, why);
}

void stop_threads(Adapter& adapter, Lock& lock) {
  adapter.closing = true;
  for (Socket* socket : adapter.in_threads) shutdown(socket->fd, SHUT_RDWR);
  adapter.thread_ended.wait(lock, [&] { return adapter.in_threads.empty(); });
}
