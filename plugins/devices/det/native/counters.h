// The counters that outlive a job: a file for each interface of an adapter, which all of a user's
// ranks on the host add to. It holds 64-bit words: the version, then det::Counts.
#pragma once

#include <fcntl.h>
#include <sys/file.h>

#include <tuple>

#include "smc/posix.h"
#include "wire.h"

namespace det {

// Counting is not worth a job, so a file that cannot be written is passed over.
inline void add_to_file(const std::string& path, const Counts& counts) {
  constexpr uint64_t kVersion = 1;
  if (counts == Counts{}) return;
  const smc::Descriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600));
  if (!file || flock(file.get(), LOCK_EX) < 0) return;
  struct {
    uint64_t version = kVersion;
    Counts totals{};
  } stored;
  if (pread(file.get(), &stored, sizeof stored, 0) >= 0 && stored.version == kVersion) {
    for (size_t i = 0; i < counts.size(); i++) stored.totals[i] += counts[i];
    std::ignore = pwrite(file.get(), &stored, sizeof stored, 0);
  }
  // Closing would not unlock it if the program has forked meanwhile.
  flock(file.get(), LOCK_UN);
}

}  // namespace det
