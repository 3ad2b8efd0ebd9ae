// Short copies, for which a call of memcpy would cost more than the copy.
#pragma once

#include <cstddef>
#include <cstring>

namespace smc {

// For `kWidth` to twice as many bytes: two moves, which overlap.
template <size_t kWidth>
[[gnu::always_inline]] inline void copy_ends(std::byte* to, const std::byte* from, size_t bytes) {
  std::memcpy(to, from, kWidth);
  std::memcpy(to + bytes - kWidth, from + bytes - kWidth, kWidth);
}

// With no bytes, either address may be null.
[[gnu::always_inline]] inline void copy_bytes(std::byte* to, const std::byte* from, size_t bytes) {
  if (bytes - 8 <= 8) {
    copy_ends<8>(to, from, bytes);
  } else if (bytes - 4 < 4) {
    copy_ends<4>(to, from, bytes);
  } else if (bytes > 0) {
    std::memcpy(to, from, bytes);
  }
}

}  // namespace smc
