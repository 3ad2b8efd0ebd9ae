#include "engine/control/agent.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <cstdlib>

#include "engine/control/inheritance.h"
#include "generated/installation.h"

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

std::string path_of_smc() {
  Dl_info self;
  dladdr(reinterpret_cast<void*>(&path_of_smc), &self);
  const std::string library = self.dli_fname;
  return library.substr(0, library.rfind('/') + 1) + installation::kSmcFromLibrary;
}

// The agent is a grandchild, so that the program never meets it in a wait() of its own.
Descriptor start_own_agent() {
  int ends[2];
  checked(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends), "cannot make a socket");
  Descriptor ours(ends[0]), theirs(ends[1]);
  const std::string smc = path_of_smc();
  const char* const words[] = {"node", smc.c_str(), "singleton", nullptr};
  const pid_t child = checked(fork(), "cannot start an agent");
  if (child == 0) {
    if (fork() != 0) _exit(0);
    setsid();
    dup2(theirs.get(), STDIN_FILENO);
    execv(installation::kNode, const_cast<char* const*>(words));
    execvp("node", const_cast<char* const*>(words));
    dprintf(STDERR_FILENO, "smc: MPI needs Node.js, which is neither %s nor on PATH\n",
            installation::kNode);
    _exit(127);
  }
  waitpid(child, nullptr, 0);
  return ours;
}

}  // namespace

Agent::Agent() : socket_(take_inherited_socket()) {
  if (!socket_) socket_ = start_own_agent();
}

void Agent::abort(int status, const std::string& reason, int suspect) {
  std::fflush(nullptr);
  ask<control::Done>(control::Abort{status, reason, suspect});
  _exit(status % 256 != 0 ? status : 1);
}

void Agent::write_frame(uint32_t kind, const std::string& body) {
  const FrameHeader header{static_cast<uint32_t>(body.size()), kind};
  const std::string frame =
      std::string(reinterpret_cast<const char*>(&header), sizeof header) + body;
  for (size_t sent = 0; sent < frame.size();) {
    const ssize_t more = send(socket_.get(), &frame[sent], frame.size() - sent, MSG_NOSIGNAL);
    if (more < 0 && errno != EINTR) leave_with_agent();
    if (more > 0) sent += more;
  }
}

// Released and Wake come unasked, so they may arrive ahead of an answer.
std::string Agent::read_frame(uint32_t kind) {
  for (;;) {
    FrameHeader header;
    read_exactly(&header, sizeof header);
    std::string body(header.bytes, '\0');
    read_exactly(body.data(), body.size());
    if (header.kind == control::Released::kKind) released_ = true;
    if (header.kind == kind || kind == kUnasked) return body;
    if (header.kind != control::Released::kKind && header.kind != control::Wake::kKind)
      leave_with_agent();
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
