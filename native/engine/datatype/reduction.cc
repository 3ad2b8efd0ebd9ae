#include "engine/datatype/reduction.h"

#include <type_traits>

#include "engine/datatype/short_floats.h"

// The loader picks the widest version that the processor runs. Other targets vectorise as built.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define SMC_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define SMC_VECTORISED
#endif

namespace smc {
namespace {

#ifdef __SIZEOF_FLOAT128__
using Quad = __float128;
#else
using Quad = long double;
#endif

template <class T>
struct Complex {
  T re, im;
  Complex operator+(Complex other) const { return {re + other.re, im + other.im}; }
  Complex operator*(Complex other) const {
    return {re * other.re - im * other.im, re * other.im + im * other.re};
  }
};

template <class Value, class Index>
struct Pair {
  Value value;
  Index index;
};

template <Operator kOperator, class T>
T apply(T a, T b) {
  using enum Operator;
  // Narrow integers would be promoted to int, whose overflow is undefined.
  using Wide = std::conditional_t<std::is_integral_v<T> && sizeof(T) < 4, unsigned, T>;
  if constexpr (kOperator == kSum) return a + b;
  if constexpr (kOperator == kProd) return Wide(a) * Wide(b);
  if constexpr (kOperator == kMin) return b < a ? b : a;
  if constexpr (kOperator == kMax) return b > a ? b : a;
  if constexpr (kOperator == kLand) return (a != 0) & (b != 0);
  if constexpr (kOperator == kLor) return (a != 0) | (b != 0);
  if constexpr (kOperator == kLxor) return (a != 0) ^ (b != 0);
  if constexpr (kOperator == kBand) return a & b;
  if constexpr (kOperator == kBor) return a | b;
  if constexpr (kOperator == kBxor) return a ^ b;
}

template <Operator kOperator, class T>
SMC_VECTORISED void kernel(void* out, const void* left, const void* right, size_t count) {
  // `out` may be an operand, but only index for index, so no iteration depends on another.
#pragma GCC ivdep
  for (size_t i = 0; i < count; i++) {
    static_cast<T*>(out)[i] =
        apply<kOperator>(static_cast<const T*>(left)[i], static_cast<const T*>(right)[i]);
  }
}

// Field by field, because the padding after the last pair may lie outside the buffer.
template <bool kMax, class P>
void locate(void* out, const void* left, const void* right, size_t count) {
  for (size_t i = 0; i < count; i++) {
    const P& a = static_cast<const P*>(left)[i];
    const P& b = static_cast<const P*>(right)[i];
    const bool b_wins = a.value == b.value ? b.index < a.index
                        : kMax             ? b.value > a.value
                                           : b.value < a.value;
    const P& winner = b_wins ? b : a;
    static_cast<P*>(out)[i].value = winner.value;
    static_cast<P*>(out)[i].index = winner.index;
  }
}

template <class T>
Kernel arithmetic(Operator op) {
  if (op == Operator::kSum) return kernel<Operator::kSum, T>;
  if (op == Operator::kProd) return kernel<Operator::kProd, T>;
  return nullptr;
}

template <class T>
Kernel ordering(Operator op) {
  if (op == Operator::kMin) return kernel<Operator::kMin, T>;
  if (op == Operator::kMax) return kernel<Operator::kMax, T>;
  return nullptr;
}

template <class T>
Kernel real(Operator op) {
  if (op == Operator::kLxor) return kernel<Operator::kLxor, T>;
  const Kernel found = ordering<T>(op);
  return found ? found : arithmetic<T>(op);
}

// Only the order depends on the sign; the rest is unsigned arithmetic, which wraps.
template <class T>
Kernel integer(Operator op) {
  using enum Operator;
  using Bits = std::make_unsigned_t<T>;
  switch (op) {
    case kLand: return kernel<kLand, Bits>;
    case kLor: return kernel<kLor, Bits>;
    case kLxor: return kernel<kLxor, Bits>;
    case kBand: return kernel<kBand, Bits>;
    case kBor: return kernel<kBor, Bits>;
    case kBxor: return kernel<kBxor, Bits>;
    case kMin:
    case kMax: return ordering<T>(op);
    default: return arithmetic<Bits>(op);
  }
}

template <class Value, class Index = int>
Kernel pair(Operator op) {
  if (op == Operator::kMinloc) return locate<false, Pair<Value, Index>>;
  if (op == Operator::kMaxloc) return locate<true, Pair<Value, Index>>;
  return nullptr;
}

}  // namespace

Kernel find_kernel(Operator op, Scalar scalar) {
  using enum Scalar;
  switch (scalar) {
    case kInt8: return integer<int8_t>(op);
    case kInt16: return integer<int16_t>(op);
    case kInt32: return integer<int32_t>(op);
    case kInt64: return integer<int64_t>(op);
    case kUint8: return integer<uint8_t>(op);
    case kUint16: return integer<uint16_t>(op);
    case kUint32: return integer<uint32_t>(op);
    case kUint64: return integer<uint64_t>(op);
    case kFloat: return real<float>(op);
    case kDouble: return real<double>(op);
    case kLongDouble: return real<long double>(op);
    case kQuad: return real<Quad>(op);
    case kComplexFloat: return arithmetic<Complex<float>>(op);
    case kComplexDouble: return arithmetic<Complex<double>>(op);
    case kComplexLongDouble: return arithmetic<Complex<long double>>(op);
    case kComplexQuad: return arithmetic<Complex<Quad>>(op);
    case kFloatInt: return pair<float>(op);
    case kDoubleInt: return pair<double>(op);
    case kLongInt: return pair<long>(op);
    case kShortInt: return pair<short>(op);
    case kIntInt: return pair<int>(op);
    case kLongDoubleInt: return pair<long double>(op);
    case kFloatFloat: return pair<float, float>(op);
    case kDoubleDouble: return pair<double, double>(op);
    case kInt128: return integer<__int128>(op);
    case kHalf: return real<Half>(op);
    case kBfloat: return real<Bfloat>(op);
    case kComplexHalf: return arithmetic<Complex<Half>>(op);
  }
  return nullptr;
}

}  // namespace smc
