// The bytes of one message, wherever they lie.
#pragma once

#include <algorithm>

#include "engine/datatype/copy_bytes.h"
#include "engine/datatype/layout.h"

namespace smc {

// The memory and the layout belong to the caller, who keeps them until the operation is done.
struct Data {
  std::byte* base = nullptr;
  uint64_t bytes = 0;
  const Layout* layout = nullptr;  // null: the bytes are contiguous from `base`
  uint64_t skip = 0;               // with a layout: packed bytes that precede these

  static Data contiguous(const void* start, uint64_t bytes) { return {displaced(start, 0), bytes}; }

  static Data of(const void* base, int64_t count, const Layout& element) {
    const uint64_t bytes = count * element.size();
    const bool whole = element.contiguous(count);
    return {displaced(base, whole ? element.first_byte() : 0), bytes, whole ? nullptr : &element};
  }

  // For data that has just been described. A copy of the struct would load two fields at once,
  // and wait for their stores to reach the cache, behind any store to a peer's memory.
  void assign(const Data& other) {
    base = other.base;
    bytes = other.bytes;
    layout = other.layout;
    skip = other.skip;
  }

  Data slice(uint64_t from, uint64_t length) const {
    return {displaced(base, layout ? 0 : from), length, layout, layout ? skip + from : 0};
  }

  void pack(uint64_t from, uint64_t length, std::byte* packed) const {
    if (layout) {
      layout->pack(base, skip + from, length, packed);
    } else {
      copy_bytes(packed, base + from, length);
    }
  }

  void unpack(uint64_t from, uint64_t length, const std::byte* packed) const {
    if (layout) {
      layout->unpack(base, skip + from, length, packed);
    } else {
      copy_bytes(base + from, packed, length);
    }
  }

  // Shows the packed form to `take(run, offset, length)`. Scattered data is packed in this core's
  // own cache first: small stores straight into memory that another core has read are slow.
  template <class Take>
  void in_runs(Take take) const {
    layout ? in_packed_runs(take) : take(base, 0, bytes);
  }

  static constexpr uint64_t kRunBytes = 16 << 10;

  template <class Take>
  [[gnu::noinline]] void in_packed_runs(Take take) const {
    alignas(64) std::byte run[kRunBytes];
    for (uint64_t at = 0; at < bytes; at += kRunBytes) {
      const uint64_t length = std::min(kRunBytes, bytes - at);
      pack(at, length, run);
      take(run, at, length);
    }
  }
};

// Copies as much as fits. The two are either the same memory or apart.
inline void copy(const Data& from, const Data& to) {
  const uint64_t bytes = std::min(from.bytes, to.bytes);
  if (from.base == to.base && from.layout == to.layout && from.skip == to.skip) return;
  if (!to.layout) return from.pack(0, bytes, to.base);
  if (!from.layout) return to.unpack(0, bytes, from.base);
  from.slice(0, bytes).in_packed_runs(
      [&](const std::byte* run, uint64_t at, uint64_t length) { to.unpack(at, length, run); });
}

}  // namespace smc
