#include "engine/rma/update.h"

#include <bit>

namespace smc::window {
namespace {

// One element as a kernel expects it. Only some pairs have padding, which packed data lacks.
struct Element {
  uint32_t packed_bytes, extent;
  uint32_t value_bytes = 0, index_offset = 0;

  bool padded() const { return packed_bytes != extent; }
  bool can_use_in_place(const Data& data) const {
    const uintptr_t alignment = std::min(extent, 16u);
    return !data.layout && !padded() &&
           (reinterpret_cast<uintptr_t>(data.base) & (alignment - 1)) == 0;
  }
};

template <class Value>
constexpr Element pair_with_int() {
  struct Pair {
    Value value;
    int index;
  };
  return {sizeof(Value) + sizeof(int), sizeof(Pair), sizeof(Value), offsetof(Pair, index)};
}

constexpr Element element_of(Scalar scalar) {
  using enum Scalar;
  switch (scalar) {
    case kInt8:
    case kUint8: return {1, 1};
    case kInt16:
    case kUint16:
    case kHalf:
    case kBfloat: return {2, 2};
    case kInt32:
    case kUint32:
    case kComplexHalf:
    case kFloat: return {4, 4};
    case kLongDouble:
    case kQuad:
    case kInt128:
    case kComplexDouble:
    case kDoubleDouble: return {16, 16};
    case kComplexLongDouble:
    case kComplexQuad: return {32, 32};
    case kShortInt: return pair_with_int<short>();
    case kLongInt: return pair_with_int<long>();
    case kDoubleInt: return pair_with_int<double>();
    case kLongDoubleInt: return pair_with_int<long double>();
    default: return {8, 8};
  }
}

// A stretch of elements, copied out so that a kernel can work on them.
class Staged {
 public:
  Staged(const Data& data, Element element) : element_(element) {
    data.pack(0, data.bytes, bytes);
    if (!element.padded()) return;
    // Spread from the back, and the index first, so that nothing is overwritten before it moves.
    for (size_t i = data.bytes / element.packed_bytes; i-- > 0;) {
      std::memmove(spread(i) + element.index_offset, packed(i) + element.value_bytes, sizeof(int));
      std::memmove(spread(i), packed(i), element.value_bytes);
    }
  }

  void write_back(const Data& data) {
    for (size_t i = 0; element_.padded() && i < data.bytes / element_.packed_bytes; i++) {
      std::memmove(packed(i), spread(i), element_.value_bytes);
      std::memmove(packed(i) + element_.value_bytes, spread(i) + element_.index_offset,
                   sizeof(int));
    }
    data.unpack(0, data.bytes, bytes);
  }

  alignas(16) std::byte bytes[2 * kStretchBytes];

 private:
  std::byte* packed(size_t index) { return bytes + index * element_.packed_bytes; }
  std::byte* spread(size_t index) { return bytes + index * element_.extent; }

  const Element element_;
};

[[gnu::noinline]] void combine_staged(Kernel kernel, Element element, const Data& target,
                                      const Data& operand) {
  Staged own(target, element), given(operand, element);
  kernel(own.bytes, own.bytes, given.bytes, target.bytes / element.packed_bytes);
  own.write_back(target);
}

void combine(Update update, const Data& target, const Data& operand) {
  const Element element = element_of(update.scalar);
  if (!element.can_use_in_place(target) || !element.can_use_in_place(operand))
    return combine_staged(update.kernel(), element, target, operand);
  update.kernel()(target.base, target.base, operand.base,
                  target.bytes >> std::countr_zero(element.extent));
}

void apply_to_stretch(SpinLock& lock, Update update, const Data& target, const Data& operand,
                      const Data& before) {
  const std::lock_guard hold(lock);
  if (before.bytes > 0) copy(target, before);
  switch (update.kind) {
    case Update::Kind::kCombine: return combine(update, target, operand);
    case Update::Kind::kReplace: return copy(operand, target);
    case Update::Kind::kRead: return;
    case Update::Kind::kCompareAndSwap:
      if (std::memcmp(target.base, operand.base + target.bytes, target.bytes) == 0)
        copy(operand, target);
  }
}

}  // namespace

void apply(SpinLock& lock, Update update, const Data& target, const Data& operand,
           const Data& before) {
  if (target.bytes <= kStretchBytes) return apply_to_stretch(lock, update, target, operand, before);
  for (uint64_t at = 0; at < target.bytes; at += kStretchBytes) {
    const uint64_t bytes = std::min(kStretchBytes, target.bytes - at);
    apply_to_stretch(lock, update, target.slice(at, bytes), operand.slice(at, bytes),
                     before.bytes > 0 ? before.slice(at, bytes) : Data{});
  }
}

}  // namespace smc::window
