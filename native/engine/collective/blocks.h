// The buffers of a collective, as the numbered blocks that schedules speak of.
#pragma once

#include <vector>

#include "engine/datatype/data.h"

namespace smc {

struct Block {
  std::byte* base = nullptr;
  int64_t count = 0;
  const Layout* element = nullptr;

  uint64_t bytes() const { return element ? count * element->size() : 0; }
  [[gnu::always_inline]] Data data() const {
    const bool whole = !element || element->contiguous(count);
    return {displaced(base, element && whole ? element->first_byte() : 0), bytes(),
            whole ? nullptr : element};
  }
  Block elements(int64_t from, int64_t end) const {
    return {displaced(base, from * element->extent()), end - from, element};
  }
};

struct Blocks {
  Blocks() = default;
  // Equal blocks of `count` elements, end to end.
  Blocks(const void* base, int64_t count, const Layout& element)
      : first{displaced(base, 0), count, &element} {}
  explicit Blocks(std::vector<Block> each) : each(std::move(each)) {}

  // Schedules take several uneven blocks as one only where they lie end to end.
  Block range(int32_t from, int32_t count) const {
    if (each.empty()) {
      return first.element ? first.elements(from * first.count, (from + count) * first.count)
                           : Block{};
    }
    if (count == 0) return {nullptr, 0, each[0].element};
    Block joined = each[from];
    for (int32_t i = 1; i < count; i++) joined.count += each[from + i].count;
    return joined;
  }

  uint64_t mean_bytes() const {
    uint64_t total = 0;
    for (const Block& block : each) total += block.bytes();
    return each.empty() ? first.bytes() : total / each.size();
  }

  Block first;
  std::vector<Block> each;  // instead of `first`, where blocks differ
};

}  // namespace smc
