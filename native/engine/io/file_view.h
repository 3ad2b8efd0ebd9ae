// The part of a file that a rank sees: a stream of bytes, and where each of them lies.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "engine/datatype/layout.h"

namespace smc {

// `count` runs of `length` bytes, the first at `offset` and each `stride` after the last.
struct Strip {
  int64_t offset, length, count = 1, stride = 0;

  int64_t bytes() const { return length * count; }
  int64_t end() const { return offset + (count - 1) * stride + length; }
};

// Bytes [from, end) of a view's stream.
struct Range {
  int64_t from, end;

  int64_t bytes() const { return end - from; }
};

std::vector<Strip> strips_of(const Layout&);
// The strips as they lie in a buffer that starts at `origin` in the file.
Layout layout_of(std::span<const Strip>, int64_t origin);

class FileView {
 public:
  // From `displacement` on, the tile repeats every `extent` bytes. Its offsets must never fall.
  FileView(int64_t displacement, std::vector<Strip> tile, int64_t extent);

  std::vector<Strip> strips(Range) const;
  // In the file, of a byte of the stream.
  int64_t offset_of(int64_t position) const;
  // How much of the stream lies before an offset in the file.
  int64_t position_of(int64_t offset) const;
  // That part of the range which lies in [first, end) of the file.
  Range within(Range range, int64_t first, int64_t end) const {
    return {std::clamp(position_of(first), range.from, range.end),
            std::clamp(position_of(end), range.from, range.end)};
  }

  bool empty() const { return tile_bytes_ == 0; }
  // The file's bytes come in order, and once. Only then does `position_of` hold.
  bool ordered() const { return ordered_; }

  // Within one tile.
  bool overlaps() const { return overlaps_; }

  int64_t tile_bytes() const { return tile_bytes_; }
  int64_t extent() const { return extent_; }

  const int64_t displacement;

 private:
  std::vector<Strip> tile_;
  std::vector<int64_t> starts_;  // the stream's bytes before each strip of the tile
  int64_t tile_bytes_ = 0;
  const int64_t extent_;
  bool ordered_ = true, overlaps_ = false;
};

}  // namespace smc
