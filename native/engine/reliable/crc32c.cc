#include "engine/reliable/crc32c.h"

#include <array>
#include <cstring>

#if defined(__x86_64__)
#include <nmmintrin.h>
#define SMC_CRC_TARGET [[gnu::target("sse4.2")]]
#elif defined(__aarch64__)
#include <arm_acle.h>
#include <sys/auxv.h>
#define SMC_CRC_TARGET [[gnu::target("+crc")]]
#endif

namespace smc::reliable {
namespace {

constexpr uint32_t kReflectedPolynomial = 0x82f63b78;

// Entry [n][b] is what byte b leaves in the register once n more bytes have followed it.
constexpr auto kTables = [] {
  std::array<std::array<uint32_t, 256>, 8> tables{};
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t crc = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? kReflectedPolynomial : 0);
      table[byte] = crc;
    }
  }
  return tables;
}();

uint64_t word_at(const unsigned char* at) {
  uint64_t word;
  std::memcpy(&word, at, sizeof word);
  return word;
}

#if defined(__x86_64__)
bool has_instruction() { return __builtin_cpu_supports("sse4.2"); }
SMC_CRC_TARGET uint64_t add_word(uint64_t crc, uint64_t word) { return _mm_crc32_u64(crc, word); }
#elif defined(__aarch64__)
bool has_instruction() { return getauxval(AT_HWCAP) & HWCAP_CRC32; }
SMC_CRC_TARGET uint64_t add_word(uint64_t crc, uint64_t word) { return __crc32cd(crc, word); }
#endif

#ifdef SMC_CRC_TARGET
// The instruction takes three cycles but can start in every one, so three lanes run side by side.
constexpr size_t kLane = 512;

// Entry [n][b] is what b, as byte n of the register, has become after a lane of zeros.
constexpr auto kPastLane = [] {
  std::array<std::array<uint32_t, 256>, 4> tables{};
  for (int bit = 0; bit < 32; bit++) {
    uint32_t crc = 1u << bit;
    for (size_t i = 0; i < kLane; i++) crc = crc >> 8 ^ kTables[0][crc & 0xff];
    for (int byte = 0; byte < 256; byte++) tables[bit / 8][byte] ^= byte >> bit % 8 & 1 ? crc : 0;
  }
  return tables;
}();

uint64_t past_lane(uint64_t state) {
  uint32_t moved = 0;
  for (int i = 0; i < 4; i++) moved ^= kPastLane[i][state >> 8 * i & 0xff];
  return moved;
}

SMC_CRC_TARGET uint32_t by_instruction(uint32_t crc, const unsigned char* at, size_t bytes) {
  uint64_t state = ~crc;
  for (; bytes >= 3 * kLane; at += 3 * kLane, bytes -= 3 * kLane) {
    uint64_t second = 0, third = 0;
    for (size_t i = 0; i < kLane; i += 8) {
      state = add_word(state, word_at(at + i));
      second = add_word(second, word_at(at + kLane + i));
      third = add_word(third, word_at(at + 2 * kLane + i));
    }
    state = past_lane(past_lane(state) ^ second) ^ third;
  }
  for (; bytes >= 8; at += 8, bytes -= 8) state = add_word(state, word_at(at));
  return portable_crc32c(~static_cast<uint32_t>(state), at, bytes);
}
#endif

}  // namespace

uint32_t portable_crc32c(uint32_t crc, const void* data, size_t bytes) {
  const auto* at = static_cast<const unsigned char*>(data);
  crc = ~crc;
  for (; bytes >= 8; at += 8, bytes -= 8) {
    const uint64_t word = word_at(at) ^ crc;
    crc = 0;
    for (int i = 0; i < 8; i++) crc ^= kTables[7 - i][word >> 8 * i & 0xff];
  }
  for (; bytes > 0; at++, bytes--) crc = crc >> 8 ^ kTables[0][(crc ^ *at) & 0xff];
  return ~crc;
}

uint32_t crc32c(uint32_t crc, const void* data, size_t bytes) {
#ifdef SMC_CRC_TARGET
  static const bool has = has_instruction();
  if (has) return by_instruction(crc, static_cast<const unsigned char*>(data), bytes);
#endif
  return portable_crc32c(crc, data, bytes);
}

}  // namespace smc::reliable
