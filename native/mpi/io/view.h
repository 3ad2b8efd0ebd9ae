// The part of a file that a rank sees: a stream of bytes, and where each of them lies.
#pragma once

#include "mpi/io/representation.h"

namespace smc::mpi {

// `count` runs of `length` bytes, the first at `offset` and each `stride` after the last.
struct Strip {
  Count offset, length, count = 1, stride = 0;

  Count bytes() const { return length * count; }
  Count end() const { return offset + (count - 1) * stride + length; }
};

// Bytes [from, end) of a view's stream.
struct Range {
  Count from, end;

  Count bytes() const { return end - from; }
};

// The strips as they lie in a buffer that starts at `origin` in the file.
Layout layout_of(std::span<const Strip>, Count origin);

class View {
 public:
  View(Count displacement, Datatype& etype, Datatype& filetype, const char* representation);

  std::vector<Strip> strips(Range) const;
  // In the file, of a byte of the stream.
  Count offset_of(Count position) const;
  // How much of the stream lies before an offset in the file.
  Count position_of(Count offset) const;
  // That part of the range which lies in [first, end) of the file.
  Range within(Range range, Count first, Count end) const {
    return {std::clamp(position_of(first), range.from, range.end),
            std::clamp(position_of(end), range.from, range.end)};
  }

  bool empty() const { return tile_bytes_ == 0; }
  // The file's bytes come in order, and once. Only then does `position_of` hold.
  bool ordered() const { return ordered_; }

  // Within one filetype.
  bool overlaps() const { return overlaps_; }

  const Count displacement;
  const Ref<Datatype> etype, filetype;
  const std::string representation_name;
  const Representation& representation;
  const Count etype_bytes;

 private:
  void flatten(const Layout&, Count offset);

  // One filetype, which repeats every `extent_` bytes; and the stream's bytes before each strip.
  std::vector<Strip> tile_;
  std::vector<Count> starts_;
  Count tile_bytes_ = 0;
  const Count extent_;
  bool ordered_ = true, overlaps_ = false;
};

}  // namespace smc::mpi
