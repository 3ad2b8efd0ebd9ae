// The ways to copy into memory that another core has read before, and will read next.
//
// Ordinary stores first fetch each line back from that core. String instructions on some processors
// take the line without its data, and streaming stores go past the caches. Which is fastest depends
// on the processor and on the distance, so each ring measures them.
#pragma once

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include <cstddef>
#include <cstring>

namespace smp {

constexpr size_t kLine = 64;

// `to` starts a line.
using Copy = void (*)(std::byte* to, const std::byte* from, size_t bytes);

inline void copy_with_library(std::byte* to, const std::byte* from, size_t bytes) {
  std::memcpy(to, from, bytes);
}

#if defined(__x86_64__)

inline void copy_as_string(std::byte* to, const std::byte* from, size_t bytes) {
  asm volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(bytes) : : "memory");
}

[[gnu::target("avx512f")]] inline void stream_avx512(std::byte* to, const std::byte* from,
                                                     size_t bytes) {
  for (size_t at = 0; at < bytes; at += sizeof(__m512i))
    _mm512_stream_si512(reinterpret_cast<__m512i*>(to + at), _mm512_loadu_si512(from + at));
}

[[gnu::target("avx2")]] inline void stream_avx2(std::byte* to, const std::byte* from,
                                                size_t bytes) {
  for (size_t at = 0; at < bytes; at += sizeof(__m256i)) {
    _mm256_stream_si256(reinterpret_cast<__m256i*>(to + at),
                        _mm256_loadu_si256(reinterpret_cast<const __m256i*>(from + at)));
  }
}

inline void stream_sse2(std::byte* to, const std::byte* from, size_t bytes) {
  for (size_t at = 0; at < bytes; at += sizeof(__m128i)) {
    _mm_stream_si128(reinterpret_cast<__m128i*>(to + at),
                     _mm_loadu_si128(reinterpret_cast<const __m128i*>(from + at)));
  }
}

inline void stream_lines(std::byte* to, const std::byte* from, size_t bytes) {
  static const Copy widest = __builtin_cpu_supports("avx512f") ? stream_avx512
                             : __builtin_cpu_supports("avx2")  ? stream_avx2
                                                               : stream_sse2;
  widest(to, from, bytes);
  // Streaming stores are not ordered by a release.
  _mm_sfence();
}

#elif defined(__aarch64__)

// A release orders these as it does other stores.
inline void stream_lines(std::byte* to, const std::byte* from, size_t bytes) {
  for (size_t at = 0; at < bytes; at += kLine) {
    asm volatile(
        "ldp q0, q1, [%1]\n ldp q2, q3, [%1, 32]\n stnp q0, q1, [%0]\n stnp q2, q3, [%0, 32]"
        :
        : "r"(to + at), "r"(from + at)
        : "v0", "v1", "v2", "v3", "memory");
  }
}

#else

constexpr Copy stream_lines = copy_with_library;

#endif

inline void copy_streaming(std::byte* to, const std::byte* from, size_t bytes) {
  const size_t whole = bytes - bytes % kLine;
  stream_lines(to, from, whole);
  std::memcpy(to + whole, from + whole, bytes - whole);
}

inline constexpr Copy kCopies[] = {
    copy_with_library,
    copy_streaming,
#if defined(__x86_64__)
    copy_as_string,
#endif
};

}  // namespace smp
