// The standard forbids a collective's input to overlap its output, yet programs do it, and other
// libraries often let it pass. Such a call sends from a copy, so that its result is the one meant.
#pragma once

#include <memory>

#include "engine/collective/blocks.h"

namespace smc::mpi {

// The first `count` of some blocks.
struct UsedBlocks {
  Blocks& blocks;
  int count;

  Block operator[](int index) const { return blocks.range(index, 1); }
};

// Of a block with gaps, only the first byte counts: halos rightly interleave in one array.
bool overlap(UsedBlocks input, UsedBlocks output);

class InputCopy {
 public:
  // From now on, `input` lies in the copy.
  explicit InputCopy(UsedBlocks input);
  // Before each start of the call.
  void refresh() const;

 private:
  std::vector<Block> originals_;
  std::unique_ptr<std::byte[]> memory_;
  int64_t shift_;  // from an original to its copy
};

}  // namespace smc::mpi
