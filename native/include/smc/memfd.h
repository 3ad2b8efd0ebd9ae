// Anonymous files that the ranks of a host share. No part of the ABI.
#pragma once

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "smc/posix.h"

namespace smc {

// A larger file would end the process with SIGXFSZ.
inline bool within_file_limit(size_t bytes) {
  rlimit limit;
  return getrlimit(RLIMIT_FSIZE, &limit) != 0 || bytes <= limit.rlim_cur;
}

// The kernel grants a sparse file of any size, and ends the process that fills it. Of private
// memory it refuses what could never be there.
inline bool fits_in_memory(size_t bytes) {
  void* trial = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return trial != MAP_FAILED && munmap(trial, bytes) == 0;
}

struct PeerFile {
  Descriptor descriptor;
  struct stat status;
};

// In another pid namespace, `owner` is some other process: hence the inode. Throws if it is not so.
inline PeerFile open_peer_file(pid_t owner, int descriptor, ino_t inode) {
  const std::string path = "/proc/" + std::to_string(owner) + "/fd/" + std::to_string(descriptor);
  struct stat status;
  checked(stat(path.c_str(), &status), path.c_str());
  if (status.st_ino != inode) throw std::system_error(ESRCH, std::generic_category(), path);
  return {Descriptor(checked(open(path.c_str(), O_RDWR | O_CLOEXEC), path.c_str())), status};
}

}  // namespace smc
