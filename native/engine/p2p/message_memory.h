// Memory for the program's own messages, as MPI_Alloc_mem gives it. A large block comes from a
// device that moves its own memory faster, if there is one.
#pragma once

#include <cstdlib>
#include <unordered_map>

#include "engine/p2p/transport.h"

namespace smc {

class MessageMemory {
 public:
  explicit MessageMemory(const Transport& transport) : transport_(transport) {}

  // Null if there is not enough.
  void* allocate(size_t bytes, size_t alignment) {
    for (Adapter* adapter : transport_.adapters()) {
      // A connection's adapter may close while the memory is in use.
      if (adapter->first_peer > 0 || !adapter->device.allocate || alignment > kPage ||
          !is_transferred(*adapter, bytes))
        continue;
      void* start = adapter->device.allocate(adapter->handle, bytes);
      if (start) return owners_[start] = adapter, start;
    }
    void* start;
    return posix_memalign(&start, alignment, std::max<size_t>(bytes, 1)) == 0 ? start : nullptr;
  }

  void free(void* start) {
    const auto owned = owners_.extract(start);
    if (!owned) return std::free(start);
    owned.mapped()->device.deallocate(owned.mapped()->handle, start);
  }

 private:
  static constexpr size_t kPage = 4096;

  static bool is_transferred(const Adapter& adapter, size_t bytes) {
    const auto row =
        std::ranges::find(adapter.protocols, Mechanism::kZerocopy, &Protocol::mechanism);
    return row != adapter.protocols.end() && bytes >= std::max<uint64_t>(row->min_bytes, kPage);
  }

  const Transport& transport_;
  std::unordered_map<void*, Adapter*> owners_;
};

}  // namespace smc
