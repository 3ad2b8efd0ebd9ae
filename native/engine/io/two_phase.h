// Two-phase I/O. In each round every aggregator has one window of the file. A rank's pieces of a
// window travel as one message, and the aggregator moves the window with few system calls.
#pragma once

#include <functional>

#include "engine/io/file_view.h"
#include "engine/io/sequence.h"
#include "engine/io/steps.h"

namespace smc {

// One rank's share of a read or write: `data` is the bytes of `range`.
struct Transfer {
  bool write;
  Range range;
  Data data;

  Data part(Range of) const { return data.slice(of.from - range.from, of.bytes()); }
};

// The same on every rank.
struct Aggregation {
  int aggregators;
  int64_t window_bytes;
  int64_t alignment;  // a round's first window starts at a multiple of this
  int64_t first;      // the lowest offset that any rank touches
};

// Reads or writes the runs of a window that the ranks cover, which are in order and lie in `bytes`
// as in the file, from the first on. It must not throw, since the other ranks wait for this one.
using WindowAccess = std::function<void(std::span<const Strip> runs, std::byte* bytes)>;

// Collective. The view must be ordered. Where ranks write the same bytes, the highest rank's
// remain.
Steps two_phase(CollectiveSequence&, const FileView&, Transfer, Aggregation, WindowAccess);

}  // namespace smc
