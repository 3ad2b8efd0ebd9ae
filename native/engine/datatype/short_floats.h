// Floating-point numbers of 16 bits, which not every compiler has. They compute as floats, and a
// result is rounded to the nearest, ties to even.
#pragma once

#include <bit>
#include <cstdint>

namespace smc {

// IEEE 754's binary16: 5 bits of exponent, and 10 of fraction.
class Half {
 public:
  Half(float value) {
    const uint32_t all = std::bit_cast<uint32_t>(value), size = all & 0x7fffffff;
    bits_ = (all >> 16 & 0x8000) | (size > 0x7f800000    ? 0x7e00  // not a number
                                    : size >= 0x47800000 ? 0x7c00  // 65536 or more
                                    : size < 0x38800000  ? subnormal(size)
                                                         : normal(size));
  }

  operator float() const {
    const uint32_t size = bits_ & 0x7fff;
    const uint32_t wide = size >= 0x7c00 ? size << 13 | 0x7f800000
                          : size < 0x400 ? std::bit_cast<uint32_t>(size * 0x1p-24f)
                                         : (size << 13) + kBiasGap;
    return std::bit_cast<float>(uint32_t{bits_} >> 15 << 31 | wide);
  }

 private:
  static constexpr uint32_t kBiasGap = (127 - 15) << 23;

  // A carry out of the fraction raises the exponent, at the top to that of infinity.
  static uint32_t normal(uint32_t size) {
    return (size - kBiasGap + 0xfff + (size >> 13 & 1)) >> 13;
  }
  // The last bit of a float near 0.5 is worth 2^-24, so the addition does the rounding.
  static uint32_t subnormal(uint32_t size) {
    return std::bit_cast<uint32_t>(std::bit_cast<float>(size) + 0.5f) - 0x3f000000;
  }

  uint16_t bits_;
};

// The upper half of a float.
class Bfloat {
 public:
  Bfloat(float value) {
    const uint32_t all = std::bit_cast<uint32_t>(value);
    bits_ = value != value ? all >> 16 | 0x40 : (all + 0x7fff + (all >> 16 & 1)) >> 16;
  }

  operator float() const { return std::bit_cast<float>(uint32_t{bits_} << 16); }

 private:
  uint16_t bits_;
};

}  // namespace smc
