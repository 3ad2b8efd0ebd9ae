// What a link needs of the world: somewhere to put frames, and to count them.
#pragma once

#include <array>
#include <chrono>
#include <string>
#include <vector>

namespace det {

using Clock = std::chrono::steady_clock;
using Time = Clock::time_point;
using Duration = Clock::duration;

using MacAddress = std::array<unsigned char, 6>;  // an Ethernet address

struct Route {
  size_t interface;  // its place in the adapter
  MacAddress mac;    // at the far end
};

// In the order of a counters file, which counters.ts reads.
enum Counter {
  kSent,
  kReceived,
  kLost,
  kDuplicates,
  kMalformed,
  kOutages,
  kBytesSent,
  kBytesReceived,
  kCounters,
};
using Counts = std::array<uint64_t, kCounters>;

class Wire {
 public:
  // Room for a frame that leaves by the next flush at the latest, or else is lost.
  virtual std::byte* stage(const Route&, size_t bytes) = 0;
  virtual void flush() = 0;
  // A path of a bond has stopped working, or works again.
  virtual void path_changed(int32_t peer, const Route&, bool up) = 0;

  std::vector<Counts> counts;  // for each interface

 protected:
  ~Wire() = default;
};

}  // namespace det
