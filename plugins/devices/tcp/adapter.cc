#include "adapter.h"

using namespace tcp;

namespace {

// With few connections, asking each is quicker than asking epoll first. Callers are still looked
// for now and then.
constexpr size_t kMostPolledDirectly = 2;
constexpr int kPollsPerSweep = 32;

SocketOptions options_of(const smc_host& host) {
  const auto number = [&](const char* name) { return std::atoi(host.setting(&host, name)); };
  SocketOptions options{number("send_buffer"), number("receive_buffer"),
                        number("connect_milliseconds"), host.setting(&host, "congestion")};
  // The engine has another device to try, or will try this one again.
  if (host.mends) {
    options.connect_milliseconds =
        std::min(options.connect_milliseconds, host.link_timeout_milliseconds);
  }
  return options;
}

ssize_t receive(int socket, Inbox::Room room) {
  if (room.target.empty()) return recv(socket, room.frames.data(), room.frames.size(), 0);
  iovec parts[] = {{room.target.data(), room.target.size()},
                   {room.frames.data(), room.frames.size()}};
  msghdr message{};
  message.msg_iov = parts;
  message.msg_iovlen = std::size(parts);
  return recvmsg(socket, &message, 0);
}

}  // namespace

struct smc_adapter::Handler {
  smc_adapter& adapter;
  Connection& connection;

  void packet(const void* packet, size_t bytes) {
    adapter.host_.deliver(&adapter.host_, connection.link.peer, packet, bytes);
  }

  std::byte* locate(const Target& target) {
    const auto found = adapter.regions_.find(target.region);
    if (found == adapter.regions_.end()) return nullptr;
    const std::span<std::byte> memory = found->second.memory;
    const bool inside =
        target.offset <= memory.size() && target.bytes <= memory.size() - target.offset;
    return inside ? memory.data() + target.offset : nullptr;
  }

  bool marker(FrameKind kind) {
    if (kind == FrameKind::kLast) connection.link.last_seen = connection.ended = true;
    connection.held = !connection.link.last_seen;
    adapter.watch(connection);
    return !connection.held;
  }
};

smc_adapter::smc_adapter(const smc_host& host, Endpoint& endpoint)
    : host_(host), options_(options_of(host)), listener_(host, endpoint, options_) {
  epoll_event event{EPOLLIN, {nullptr}};
  smc::checked(epoll_ctl(events_.get(), EPOLL_CTL_ADD, listener_.descriptor(), &event),
               "cannot watch the listener");
  host.holding(&host, false);
}

smc_link& smc_adapter::link_with(int32_t peer) {
  return links_.try_emplace(peer, smc_link{*this, peer}).first->second;
}

std::unique_ptr<Connection> smc_adapter::adopt(smc_link& link, smc::Descriptor socket) {
  const size_t outbox_bytes = 2 * (host_.max_packet + 2 * sizeof(Frame));
  std::unique_ptr<Connection> connection(
      new Connection{link, std::move(socket), Inbox(host_.max_packet), Outbox(outbox_bytes)});
  watch(*connection);
  if (!link.sending || std::exchange(link.failed, false)) link.sending = connection.get();
  return connection;
}

smc_link* smc_adapter::connect(int32_t peer, const std::function<Endpoint()>& locate) {
  smc_link& link = link_with(peer);
  if (link.sending && !(link.failed && host_.mends)) return &link;
  for (Connection* other : {link.dialled.get(), link.accepted.get()}) {
    if (!other || other->broken()) continue;
    link.sending = other;
    link.failed = false;
    return &link;
  }
  smc::Descriptor socket = dial(locate(), options_);
  Handshake handshake{{}, host_.rank, peer};
  std::memcpy(handshake.secret, host_.secret, sizeof handshake.secret);
  smc::checked(send(socket.get(), &handshake, sizeof handshake, MSG_NOSIGNAL),
               "cannot send the handshake");
  retire(std::exchange(link.dialled, adopt(link, std::move(socket))));
  return &link;
}

void smc_adapter::on_accept(int32_t peer, smc::Descriptor socket) {
  smc_link& link = link_with(peer);
  if (!host_.mends && (link.accepted || link.failed)) return;
  if (link.accepted) hang_up(*link.accepted);
  retire(std::exchange(link.accepted, adopt(link, std::move(socket))));
  if (!host_.mends) settle(link);
}

// Moves the higher rank of a pair that dialled both ways, once no write is half sent.
void smc_adapter::settle(smc_link& link) {
  Connection* old = link.dialled.get();
  if (link.peer > host_.rank || !link.accepted || link.sending != old || old->write_token) return;
  old->outbox.add_marker(FrameKind::kLast);
  old->ended = true;
  link.sending = link.accepted.get();
  link.sending->outbox.add_marker(FrameKind::kResume);
  flush(*old);
  watch(*old);
  flush(*link.sending);
}

// Makes `watched_`, and epoll if it has them, agree with the connection's state.
void smc_adapter::watch(Connection& connection) {
  const bool reads = !connection.held && !connection.ended && !connection.broken();
  const bool writes = connection.outbox.blocked() && !connection.broken();
  const uint32_t wanted = (reads ? +EPOLLIN : 0u) | (writes ? +EPOLLOUT : 0u);
  const uint32_t before = std::exchange(connection.watched_events, wanted);
  if (wanted == before) return;
  if (in_epoll_) tell_epoll(connection, before, wanted);
  std::erase(watched_, &connection);
  if (wanted) watched_.push_back(&connection);
  count_blocked(before, wanted);
}

void smc_adapter::tell_epoll(Connection& connection, uint32_t events_before, uint32_t events) {
  const int change = !events_before ? EPOLL_CTL_ADD : events ? EPOLL_CTL_MOD : EPOLL_CTL_DEL;
  epoll_event event{events, {&connection}};
  if (epoll_ctl(events_.get(), change, connection.socket.get(), &event) != 0)
    host_.link_failed(&host_, -1, (std::string("epoll: ") + std::strerror(errno)).c_str());
}

void smc_adapter::keep_in_epoll(bool wanted) {
  if (std::exchange(in_epoll_, wanted) == wanted) return;
  for (Connection* it : watched_)
    wanted ? tell_epoll(*it, 0, it->watched_events) : tell_epoll(*it, it->watched_events, 0);
}

void smc_adapter::count_blocked(uint32_t events_before, uint32_t events) {
  blocked_ += bool(events & EPOLLOUT) - bool(events_before & EPOLLOUT);
  host_.holding(&host_, blocked_ > 0);
}

void smc_adapter::flush(Connection& connection, bool more) {
  if (connection.broken() || connection.outbox.blocked()) return;
  if (const int error = connection.outbox.flush(connection.socket.get(), more))
    fail(connection, std::strerror(error));
  watchdog_.wind();
  if (connection.outbox.blocked()) watch(connection);
}

bool smc_adapter::resume_sending(Connection& connection) {
  if (!(connection.watched_events & EPOLLOUT)) return false;
  const size_t before = connection.outbox.waiting_bytes();
  if (const int error = connection.outbox.flush(connection.socket.get()))
    fail(connection, std::strerror(error));
  if (connection.outbox.blocked()) return connection.outbox.waiting_bytes() != before;
  watch(connection);
  if (void* token = std::exchange(connection.write_token, nullptr)) {
    settle(connection.link);
    host_.transferred(&host_, token);
  }
  return true;
}

smc_result smc_adapter::write(smc_link& link, const smc_transfer& transfer) {
  Connection& connection = *link.sending;
  if (link.failed || connection.outbox.blocked()) return SMC_BUSY;
  connection.outbox.add_write({transfer.remote.words[0], transfer.remote_offset, transfer.bytes},
                              transfer.local);
  // The engine's next write follows, or its word that this was the last.
  flush(connection, true);
  if (connection.outbox.empty()) return SMC_DONE;
  connection.write_token = transfer.token;
  return SMC_STARTED;
}

bool smc_adapter::read(Connection& connection) {
  if (!(connection.watched_events & EPOLLIN)) return false;
  const ssize_t bytes = receive(connection.socket.get(), connection.inbox.room(!regions_.empty()));
  if (bytes < 0 && (errno == EAGAIN || errno == EINTR)) return false;
  if (bytes <= 0) {
    fail(connection, bytes == 0 ? "the connection was closed" : std::strerror(errno));
    return true;
  }
  connection.inbox.filled(bytes);
  decode(connection);
  Connection* other = connection.link.dialled.get();
  if (other && other->held && connection.link.last_seen) decode(*other);
  return true;
}

void smc_adapter::decode(Connection& connection) {
  Handler handler{*this, connection};
  if (const char* fault = connection.inbox.decode(handler)) fail(connection, fault);
}

bool smc_adapter::poll() {
  if (watched_.empty() || watched_.size() > kMostPolledDirectly) {
    keep_in_epoll(true);
    return sweep();
  }
  bool worked = false;
  if (--polls_until_sweep_ < 0) {
    // A socket in an epoll costs whoever delivers to it a callback for each segment.
    keep_in_epoll(std::exchange(just_woke_, false));
    worked = sweep();
    if (in_epoll_) return worked;
  }
  // By index, because a delivery may connect to another peer.
  for (size_t i = 0; i < watched_.size(); i++) {
    Connection& connection = *watched_[i];
    worked |= read(connection);
    worked |= resume_sending(connection);
  }
  return worked;
}

bool smc_adapter::sweep() {
  polls_until_sweep_ = kPollsPerSweep;
  retired_.clear();
  epoll_event events[32];
  const int count = epoll_wait(events_.get(), events, std::size(events), 0);
  bool worked = false;
  for (int i = 0; i < count; i++) {
    if (events[i].data.ptr == &watchdog_) {
      look_for_dead();
      continue;
    }
    if (auto* connection = static_cast<Connection*>(events[i].data.ptr)) {
      if (events[i].events & ~EPOLLOUT) worked |= read(*connection);
      if (events[i].events & ~EPOLLIN) worked |= resume_sending(*connection);
      continue;
    }
    try {
      listener_.admit([&](int32_t peer, smc::Descriptor socket) {
        on_accept(peer, std::move(socket));
        worked = true;
      });
    } catch (const std::exception& error) {
      host_.link_failed(&host_, -1, error.what());
    }
  }
  return worked;
}

void smc_adapter::look_for_dead() {
  watchdog_.stop();
  for (Connection* connection : std::vector(watched_)) {
    if (watchdog_.has_died(connection->socket.get(), connection->silent_looks))
      fail(*connection, watchdog_.reason());
  }
}

void smc_adapter::fail(Connection& connection, const std::string& reason) {
  if (connection.broken()) return;
  host_.mends ? hang_up(connection) : disconnect(connection.link);
  host_.link_failed(&host_, connection.link.peer, reason.c_str());
}

void smc_adapter::disconnect(smc_link& link) {
  if (link.dialled) hang_up(*link.dialled);
  if (link.accepted) hang_up(*link.accepted);
}

// The shutdown tells the peer even if a child of this rank has inherited the socket.
void smc_adapter::hang_up(Connection& connection) {
  if (connection.broken()) return;
  const smc::Descriptor socket = std::exchange(connection.socket, {});
  epoll_ctl(events_.get(), EPOLL_CTL_DEL, socket.get(), nullptr);
  shutdown(socket.get(), SHUT_RDWR);
  count_blocked(std::exchange(connection.watched_events, 0), 0);
  std::erase(watched_, &connection);
  connection.link.failed |= connection.link.sending == &connection;
}

void smc_adapter::retire(std::unique_ptr<Connection> connection) {
  if (connection) retired_.push_back(std::move(connection));
}

smc_region* smc_adapter::expose(void* start, uint64_t bytes) {
  const uint64_t number = ++regions_made_;
  return &(regions_[number] = {number, {static_cast<std::byte*>(start), bytes}});
}
