#include "engine/control/inheritance.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <cstdlib>
#include <fstream>

#include "generated/singleton.h"

namespace smc {
namespace {

// A rank may start its child with a copy of the environment from before it joined, as Python's
// os.environ is. So it also marks the socket, of which its supervisor keeps a copy, with a flag
// that means nothing to a socket.
constexpr int kTaken = O_APPEND;

bool is_socket(int descriptor, struct stat& status) {
  return fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode);
}

// `number` may by now be the descriptor of some other socket.
bool taken_by_ancestor(const char* number) {
  const char* supervisor = std::getenv("SMC_SUPERVISOR_PID");
  if (!supervisor) return false;
  const std::string folder = std::string("/proc/") + supervisor;
  struct stat kept, own;
  if (stat((folder + "/fd/" + number).c_str(), &kept) != 0 || !S_ISSOCK(kept.st_mode)) return false;
  if (is_socket(std::atoi(number), own) && own.st_ino == kept.st_ino) return false;
  std::ifstream info(folder + "/fdinfo/" + number);
  int flags = 0;
  for (std::string word; info >> word;) {
    if (word == "flags:") info >> std::oct >> flags;
  }
  return flags & kTaken;
}

// SMC sets some of their variables too, but not this one, and PMI_FD only to its own socket.
bool below_other_launcher() {
  const char* descriptor = std::getenv("PMI_FD");
  return std::getenv("OMPI_UNIVERSE_SIZE") ||
         (descriptor && std::atoi(descriptor) != singleton::kControlDescriptor);
}

// These would still describe the job of the rank that started this process.
void become_only_rank() {
  unsetenv("SMC_AGENT_FD");
  if (!std::getenv("SMC_RANK")) return;
  for (const char* name : {"SMC_RANK", "SMC_LOCAL_RANK"}) setenv(name, "0", true);
  for (const char* name : {"SMC_SIZE", "SMC_LOCAL_SIZE"}) setenv(name, "1", true);
  if (below_other_launcher()) return;
  unsetenv("PMI_FD");
  for (const char* name : singleton::kRankVariablesOfOthers) unsetenv(name);
}

}  // namespace

Descriptor take_inherited_socket() {
  const char* number = std::getenv("SMC_AGENT_FD");
  if (!number || taken_by_ancestor(number)) return become_only_rank(), Descriptor();
  const int descriptor = std::atoi(number);
  if (struct stat status; !is_socket(descriptor, status)) {
    throw std::runtime_error(
        std::string("descriptor ") + number +
        " (SMC_AGENT_FD), the way to the launcher, is closed. A wrapper must pass its descriptors "
        "on; to run this program as a job of its own, unset SMC_AGENT_FD");
  }
  fcntl(descriptor, F_SETFD, FD_CLOEXEC);
  fcntl(descriptor, F_SETFL, fcntl(descriptor, F_GETFL) | kTaken);
  // The second is for another MPI to give itself away by; see core/agent/other-mpis.ts.
  for (const char* name : {"SMC_AGENT_FD", "PMI_FD"}) unsetenv(name);
  return Descriptor(descriptor);
}

}  // namespace smc
