#include "mpi/collective/overlap.h"

namespace smc::mpi {
namespace {

struct AddressRange {
  int64_t first = INT64_MAX, end = INT64_MIN;

  bool meets(const AddressRange& other) const { return first < other.end && other.first < end; }
  void widen(const AddressRange& other) {
    first = std::min(first, other.first);
    end = std::max(end, other.end);
  }
};

// From the lowest byte to the highest.
AddressRange hull(const Block& block) {
  if (block.bytes() == 0) return {};
  const Layout& element = *block.element;
  const auto base = reinterpret_cast<int64_t>(block.base);
  const int64_t last = (block.count - 1) * element.extent();
  return {base + element.first_byte() + std::min(last, 0L),
          base + element.end_byte() + std::max(last, 0L)};
}

AddressRange hull(UsedBlocks used) {
  if (used.blocks.each.empty()) return hull(used.blocks.range(0, used.count));
  AddressRange all;
  for (const Block& block : used.blocks.each) all.widen(hull(block));
  return all;
}

}  // namespace

bool overlap(UsedBlocks input, UsedBlocks output) {
  if (!hull(input).meets(hull(output))) return false;
  std::vector<std::pair<AddressRange, bool>> ranges;  // and whether it is output
  for (bool is_output : {false, true}) {
    const UsedBlocks& used = is_output ? output : input;
    for (int i = 0; i < used.count; i++) {
      if (used[i].bytes() == 0) continue;
      const AddressRange range = hull(used[i]);
      ranges.push_back(
          {{range.first, used[i].data().layout ? range.first + 1 : range.end}, is_output});
    }
  }
  std::ranges::sort(ranges, {}, [](const auto& it) { return it.first.first; });
  int64_t ends[] = {INT64_MIN, INT64_MIN};
  for (const auto& [range, is_output] : ranges) {
    if (range.first < ends[!is_output]) return true;
    ends[is_output] = std::max(ends[is_output], range.end);
  }
  return false;
}

InputCopy::InputCopy(UsedBlocks input) {
  const auto [first, end] = hull(input);
  memory_.reset(new std::byte[end - first]);
  shift_ = reinterpret_cast<int64_t>(memory_.get()) - first;
  for (int i = 0; i < input.count; i++) originals_.push_back(input[i]);
  input.blocks.first.base = displaced(input.blocks.first.base, shift_);
  for (Block& block : input.blocks.each) block.base = displaced(block.base, shift_);
}

void InputCopy::refresh() const {
  for (const Block& it : originals_)
    copy(it.data(), Block{displaced(it.base, shift_), it.count, it.element}.data());
}

}  // namespace smc::mpi
