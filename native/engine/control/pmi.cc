#include "engine/control/pmi.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

namespace smc {
namespace {

int number_in(const char* variable) {
  const char* text = std::getenv(variable);
  return text ? std::atoi(text) : -1;
}

std::string field_of(const std::string& line, const std::string& name) {
  const size_t at = line.find(" " + name + "=");
  if (at == std::string::npos) return "";
  const size_t start = at + name.size() + 2;
  return line.substr(start, line.find(' ', start) - start);
}

}  // namespace

std::optional<Pmi> Pmi::inherit() {
  const int socket = number_in("PMI_FD"), rank = number_in("PMI_RANK"),
            size = number_in("PMI_SIZE");
  struct stat status;
  if (rank < 0 || size < 2 || fstat(socket, &status) != 0 || !S_ISSOCK(status.st_mode)) return {};
  // A program that this one starts is no rank of the job.
  unsetenv("PMI_FD");
  return Pmi(socket, rank, size);
}

Pmi::Pmi(int socket, int32_t rank, int32_t size) : socket_(socket), rank_(rank), size_(size) {
  // Blocking, and not for the agent to inherit.
  fcntl(socket, F_SETFL, 0);
  fcntl(socket, F_SETFD, FD_CLOEXEC);
  const std::string greeting = ask("cmd=init pmi_version=1 pmi_subversion=1");
  if (field_of(greeting, "rc") == "0") space_ = field_of(ask("cmd=get_my_kvsname"), "kvsname");
  if (space_.empty()) throw std::runtime_error("its launcher does not speak PMI-1: " + greeting);
}

std::string Pmi::ask(const std::string& command) const {
  const std::string line = command + "\n";
  checked(TEMP_FAILURE_RETRY(send(socket_.get(), line.data(), line.size(), MSG_NOSIGNAL)),
          "cannot write to its launcher");
  std::string answer;
  while (!answer.ends_with('\n')) {
    char part[1024];
    const ssize_t bytes = TEMP_FAILURE_RETRY(read(socket_.get(), part, sizeof part));
    if (bytes <= 0) throw std::runtime_error("its launcher has closed the PMI socket");
    answer.append(part, bytes);
  }
  answer.pop_back();
  return answer;
}

// The name is in the abstract namespace, so it goes with the agent. Whoever binds it first leads.
Descriptor Pmi::connect_to_agent(const Singleton& starter) const {
  sockaddr_un name{AF_UNIX, {}};
  std::snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "smc-pmi-%u-%zx", geteuid(),
                std::hash<std::string>()(space_));
  const auto* address = reinterpret_cast<const sockaddr*>(&name);
  const auto make = [] {
    return Descriptor(
        checked(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), "cannot make a socket"));
  };
  constexpr int64_t kPatience = 30'000'000'000;
  for (const int64_t deadline = now() + kPatience;; usleep(1000)) {
    if (const Descriptor listener = make(); bind(listener.get(), address, sizeof name) == 0) {
      checked(listen(listener.get(), SOMAXCONN), "cannot listen for its host's ranks");
      if (!starter.start_agent(listener.get(), "pmi")) checked(-1, "cannot start an agent");
    }
    Descriptor agent = make();
    // The leader may have bound the name, and have yet to listen.
    if (connect(agent.get(), address, sizeof name) != 0 && now() < deadline) continue;
    ucred peer;
    socklen_t bytes = sizeof peer;
    if (getsockopt(agent.get(), SOL_SOCKET, SO_PEERCRED, &peer, &bytes) != 0 ||
        peer.uid != geteuid())
      throw std::runtime_error("some other process holds the name of its agent's socket");
    return agent;
  }
}

}  // namespace smc
