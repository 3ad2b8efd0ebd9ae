#include "engine/control/agent.h"

#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstdlib>

#include "engine/control/inheritance.h"

namespace smc {
namespace {

struct FrameHeader {
  uint32_t bytes, kind;
};

// The agent has said why it went, or was killed along with the job.
[[noreturn]] void leave_with_agent() {
  std::fflush(nullptr);
  _exit(1);
}

// With no agent yet, the first two wait in the socket for one, and the others need none.
bool can_wait(uint32_t kind) {
  return kind == control::Hello::kKind || kind == control::Opened::kKind;
}
bool can_be_dropped(uint32_t kind) {
  return kind == control::Note::kKind || kind == control::Finalizing::kKind;
}

}  // namespace

Agent::Agent() : socket_(take_inherited_socket()) {
  if (socket_) return;
  int ends[2];
  checked(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends), "cannot make a socket");
  socket_ = Descriptor(ends[0]);
  unstarted_ = Descriptor(ends[1]);
  singleton_.emplace();
}

void Agent::start() {
  if (!singleton_->start_agent(unstarted_.get())) {
    std::perror("smc: cannot start an agent");
    leave_with_agent();
  }
  unstarted_ = {};
}

control::Plan Agent::join() {
  const control::Hello hello{control::kFingerprint, getpid()};
  if (!singleton_) return ask<control::Plan>(hello);
  if (auto saved = singleton_->saved_plan()) return tell(hello), std::move(*saved);
  start();
  const auto plan = ask<control::Plan>(hello);
  singleton_->save(plan);
  return plan;
}

control::Ready Agent::report_opened(const control::Opened& opened) {
  return unstarted_ ? (tell(opened), control::Ready{}) : ask<control::Ready>(opened);
}

void Agent::deliver_crash_report(bool ending) const {
  constexpr int kMostMilliseconds = 3000;
  if (!unstarted_ || !singleton_->start_agent(unstarted_.get()) || !ending) return;
  close(unstarted_.get());
  shutdown(socket_.get(), SHUT_WR);
  pollfd closed{socket_.get(), POLLRDHUP, 0};
  poll(&closed, 1, kMostMilliseconds);
}

void Agent::abort(int status, const std::string& reason, int suspect) {
  std::fflush(nullptr);
  ask<control::Done>(control::Abort{status, reason, suspect});
  _exit(status % 256 != 0 ? status : 1);
}

void Agent::write_frame(uint32_t kind, const std::string& body) {
  if (unstarted_ && can_be_dropped(kind))
    return void(released_ |= kind == control::Finalizing::kKind);
  if (unstarted_ && !can_wait(kind)) start();
  const FrameHeader header{static_cast<uint32_t>(body.size()), kind};
  const std::string frame =
      std::string(reinterpret_cast<const char*>(&header), sizeof header) + body;
  for (size_t sent = 0; sent < frame.size();) {
    const ssize_t more = send(socket_.get(), &frame[sent], frame.size() - sent, MSG_NOSIGNAL);
    if (more < 0 && errno != EINTR) leave_with_agent();
    if (more > 0) sent += more;
  }
}

void Agent::listen() {
  for (pollfd socket{socket_.get(), POLLIN, 0}; poll(&socket, 1, 0) > 0;) read_frame(kUnasked);
}

Agent::Frame Agent::take_news() {
  Frame oldest = std::move(news_.front());
  news_.pop_front();
  return oldest;
}

// Released, Wake and news come unasked, so they may arrive ahead of an answer. So may a late
// agent's answers to the messages that waited for it.
std::string Agent::read_frame(uint32_t kind) {
  for (;;) {
    FrameHeader header;
    read_exactly(&header, sizeof header);
    std::string body(header.bytes, '\0');
    read_exactly(body.data(), body.size());
    if (header.kind == kind) return body;
    const bool late =
        singleton_ && (header.kind == control::Plan::kKind || header.kind == control::Ready::kKind);
    if (header.kind == control::Released::kKind) {
      released_ = true;
    } else if (header.kind == control::Wake::kKind) {
      wake_round_ = control::decoded<control::Wake>(body).round;
    } else if (std::ranges::count(control::kNews, header.kind) > 0) {
      news_.emplace_back(header.kind, std::move(body));
      if (on_news) on_news();
    } else if (!late) {
      leave_with_agent();
    }
    if (kind == kUnasked) return {};
  }
}

void Agent::read_exactly(void* into, size_t bytes) {
  for (size_t got = 0; got < bytes;) {
    const ssize_t more = read(socket_.get(), static_cast<char*>(into) + got, bytes - got);
    if (more == 0 || (more < 0 && errno != EINTR)) leave_with_agent();
    if (more > 0) got += more;
  }
}

}  // namespace smc
