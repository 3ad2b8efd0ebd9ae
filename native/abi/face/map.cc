#include "abi/face/map.h"

#include <algorithm>
#include <atomic>
#include <bit>

#include "abi/mpich/encoding.h"

namespace smc::face {
namespace {

constexpr int kClasses = 1 << mpi::encoding::kClassBits;
std::atomic<int> latest_codes[kClasses];

long each_bit(uint32_t bits, const Lookup& lookup) {
  long sum = 0;
  for (; bits != 0; bits &= bits - 1) {
    const int lowest = bits & -bits;
    sum |= lookup.find(lowest, lowest);
  }
  return sum;
}

}  // namespace

Lookup::Lookup(unsigned entries)
    : mask_(std::bit_ceil(4 * entries) - 1), slots_(new Slot[mask_ + 1]) {}

void Lookup::add(long key, long value) {
  if (Slot& slot = slot_for(key); slot.key == kEmpty) slot = {key, value};
  lowest_ = std::min(lowest_, key);
  highest_ = std::max(highest_, key);
}

Map::Map(std::initializer_list<Row> rows) : to_ours(rows.size()), to_theirs(rows.size()) {
  for (const Row& row : rows) {
    to_ours.add(row.theirs, row.ours);
    to_theirs.add(row.ours, row.theirs);
  }
}

long Bits::ours(int theirs) const { return each_bit(theirs, each.to_ours); }
long Bits::theirs(int ours) const { return each_bit(ours, each.to_theirs); }

// The codes that a program adds follow the last one, in both. A callback may return any number,
// so one that is no class of theirs is kept as an offset from kInvalid.
int ErrorCodes::ours(int theirs) const {
  if (theirs <= 0) return theirs;
  if (theirs >= last_code) return theirs - last_code + unsigned{MPI_ERR_LASTCODE};
  return classes.to_ours.find(theirs, kInvalid + theirs);
}

int ErrorCodes::theirs(int ours) const {
  if (ours <= 0) return ours < kInvalid + last_code && ours != kInvalid ? ours - kInvalid : ours;
  if (ours >= MPI_ERR_LASTCODE) return ours - MPI_ERR_LASTCODE + last_code;
  const int error_class = classes.theirs(ours % kClasses);
  // Only the number is shared, so any order will do.
  if (ours >= kClasses)
    latest_codes[classes.ours(error_class) % kClasses].store(ours, std::memory_order_relaxed);
  return error_class;
}

int ErrorCodes::latest(int theirs) const {
  const int code = ours(theirs);
  const int last = code > 0 && code < kClasses ? latest_codes[code].load() : 0;
  return last != 0 ? last : code;
}

}  // namespace smc::face
