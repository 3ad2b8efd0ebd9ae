// Accumulates and atomic operations, on memory that this rank can reach.
#pragma once

#include "engine/datatype/data.h"
#include "engine/datatype/reduction.h"
#include "engine/rma/window_lock.h"

namespace smc::window {

struct Update {
  enum class Kind : uint8_t {
    kCombine,
    kReplace,
    kRead,
    kCompareAndSwap,  // one element; the operand is the new value, and then the expected one
  };

  Kind kind;
  uint8_t op = 0;  // kCombine: an Operator
  Scalar scalar = Scalar::kUint8;

  static Update combining(Operator op, Scalar scalar) {
    return {Kind::kCombine, static_cast<uint8_t>(op), scalar};
  }

  Kernel kernel() const { return find_kernel(static_cast<Operator>(op), scalar); }
  uint64_t operand_bytes(uint64_t target_bytes) const {
    return kind == Kind::kRead             ? 0
           : kind == Kind::kCompareAndSwap ? 2 * target_bytes
                                           : target_bytes;
  }
};

// An update is atomic in stretches of this many packed bytes. Every element's size divides it.
constexpr uint64_t kStretchBytes = 7680;
// The largest element that can be compared and swapped.
constexpr uint64_t kLargestWord = 16;

// `before` gets what the target held, unless it is empty.
void apply(SpinLock&, Update, const Data& target, const Data& operand, const Data& before);

}  // namespace smc::window
