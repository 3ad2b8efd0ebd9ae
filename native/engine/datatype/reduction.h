// The arithmetic of reductions.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "generated/control.h"

namespace smc {

using control::Operator;

// The types that have built-in arithmetic. The pairs are a value and then its index.
enum class Scalar : uint8_t {
  kInt8,
  kInt16,
  kInt32,
  kInt64,
  kUint8,
  kUint16,
  kUint32,
  kUint64,
  kFloat,
  kDouble,
  kLongDouble,
  kQuad,
  kComplexFloat,
  kComplexDouble,
  kComplexLongDouble,
  kComplexQuad,
  kFloatInt,
  kDoubleInt,
  kLongInt,
  kShortInt,
  kIntInt,
  kLongDoubleInt,
  kFloatFloat,
  kDoubleDouble,
  kInt128,
  kHalf,
  kBfloat,
  kComplexHalf,
};

// out[i] = left[i] op right[i], where `out` may be either operand.
using Kernel = void (*)(void* out, const void* left, const void* right, size_t count);

// Null where the operator means nothing for the type.
Kernel find_kernel(Operator, Scalar);

// Either a kernel or the user's function, which computes right = left op right.
struct Reduction {
  Kernel kernel = nullptr;
  std::function<void(const std::byte* left, std::byte* right, int64_t count)> user;
  bool commutative = true;
};

}  // namespace smc
