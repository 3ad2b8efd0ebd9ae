// pread and pwrite that go on until all is moved. After a failure, errno says why.
#pragma once

#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdint>

namespace smc {

// Gives the bytes read, which are fewer only at the end of the file; or -1.
inline int64_t read_at(int file, std::byte* into, int64_t bytes, int64_t offset) {
  int64_t done = 0;
  while (done < bytes) {
    const ssize_t more = pread(file, into + done, bytes - done, offset + done);
    if (more == 0) break;
    if (more < 0 && errno != EINTR) return -1;
    if (more > 0) done += more;
  }
  return done;
}

// After a short write, the next one says why.
inline bool write_at(int file, const std::byte* from, int64_t bytes, int64_t offset) {
  for (int64_t done = 0; done < bytes;) {
    const ssize_t more = pwrite(file, from + done, bytes - done, offset + done);
    if (more == 0) errno = ENOSPC;
    if (more <= 0 && errno != EINTR) return false;
    if (more > 0) done += more;
  }
  return true;
}

}  // namespace smc
