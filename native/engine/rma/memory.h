// The memory behind a window: one anonymous file for each host, or else each rank's own.
#pragma once

#include <sys/types.h>

#include <map>
#include <memory>
#include <string>

#include "engine/datatype/data.h"
#include "smc/posix.h"

namespace smc::window {

// Zeroed, and page-aligned. It is unmapped when the last owner lets go.
using Pages = std::shared_ptr<std::byte>;

// How the other ranks of a host find a file that has no name. With no process, there is none.
struct FileLocator {
  pid_t process = 0;
  int descriptor = -1;
  dev_t device = 0;
  ino_t inode = 0;
};

class SharedFile {
 public:
  SharedFile();
  // Good while this object lives.
  FileLocator locator() const;

 private:
  Descriptor file_;
};

// Both throw std::system_error.
Pages map_shared(const FileLocator&, uint64_t bytes);
Pages map_private(uint64_t bytes);

// The addresses [first, end) between which some data lies.
struct ByteRange {
  int64_t first, end;
};

// The range of data with a layout. It is everything, if that is beyond 64 bits.
ByteRange scattered_range(const Data&);

inline ByteRange range_of(const Data& data) {
  if (data.layout) return scattered_range(data);
  ByteRange range{reinterpret_cast<int64_t>(data.base), 0};
  if (__builtin_add_overflow(range.first, data.bytes, &range.end)) range.end = INT64_MAX;
  return range;
}

// What a rank has opened to the others. Places in it are counted from `base`.
class Exposure {
 public:
  void attach(int64_t first, int64_t bytes) { regions_.emplace(first, first + bytes); }
  // False if no region starts there.
  bool detach(int64_t first);
  // Scattered data may lie in several regions, so only its two ends are looked at.
  bool holds(const Data& place) const;

  std::byte* base = nullptr;

 private:
  bool covers(ByteRange) const;

  std::multimap<int64_t, int64_t> regions_;  // first to end; they may overlap
};

}  // namespace smc::window
