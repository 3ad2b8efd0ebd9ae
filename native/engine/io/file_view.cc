#include "engine/io/file_view.h"

#include <algorithm>
#include <utility>

namespace smc {
namespace {

// Joins it to the last where the two make one run, or one strip.
void append(std::vector<Strip>& strips, Strip next) {
  if (next.bytes() == 0) return;
  if (next.stride == next.length) next = {next.offset, next.bytes()};
  if (strips.empty()) return strips.push_back(next);
  Strip& last = strips.back();
  const int64_t stride = last.count > 1 ? last.stride : next.offset - last.offset;
  if (last.count == 1 && next.count == 1 && last.end() == next.offset) {
    last.length += next.length;
  } else if (last.length == next.length && stride > next.length &&
             next.offset == last.offset + last.count * stride &&
             (next.count == 1 || next.stride == stride)) {
    last = {last.offset, last.length, last.count + next.count, stride};
  } else {
    strips.push_back(next);
  }
}

// Bytes [from, end) of a strip: the rest of a run, whole runs, and the start of one.
void append_part(std::vector<Strip>& strips, const Strip& strip, int64_t from, int64_t end) {
  const auto at = [&](int64_t byte) {
    return strip.offset + byte / strip.length * strip.stride + byte % strip.length;
  };
  const int64_t head = std::min(end - from, (strip.length - from % strip.length) % strip.length);
  const int64_t runs = (end - from - head) / strip.length,
                tail = (end - from - head) % strip.length;
  append(strips, {at(from), head});
  append(strips, {at(from + head), strip.length, runs, strip.stride});
  append(strips, {at(end - tail), tail});
}

void flatten(std::vector<Strip>& strips, const Layout& layout, int64_t offset) {
  for (const Layout::Piece& piece : layout.pieces()) {
    if (!piece.inner)
      append(strips, {offset + piece.offset, piece.bytes, piece.count, piece.stride});
    for (int64_t i = 0; piece.inner && i < piece.count; i++)
      flatten(strips, *piece.inner, offset + piece.offset + i * piece.stride);
  }
}

}  // namespace

std::vector<Strip> strips_of(const Layout& layout) {
  std::vector<Strip> strips;
  flatten(strips, layout, 0);
  return strips;
}

Layout layout_of(std::span<const Strip> strips, int64_t origin) {
  Layout layout;
  for (const Strip& it : strips)
    layout.add({it.offset - origin, it.count, it.stride, it.length, nullptr});
  return layout;
}

FileView::FileView(int64_t displacement, std::vector<Strip> tile, int64_t extent)
    : displacement(displacement), tile_(std::move(tile)), extent_(extent) {
  int64_t reached = 0;
  for (const Strip& strip : tile_) {
    overlaps_ |= strip.offset < reached || (strip.count > 1 && strip.stride < strip.length);
    reached = strip.end();
    starts_.push_back(std::exchange(tile_bytes_, tile_bytes_ + strip.bytes()));
  }
  ordered_ = !overlaps_ && (empty() || reached <= tile_[0].offset + extent_);
}

std::vector<Strip> FileView::strips(Range range) const {
  std::vector<Strip> found;
  if (range.bytes() == 0) return found;
  // A tile of one regular strip continues in the next, however many there are.
  if (const Strip& only = tile_[0];
      tile_.size() == 1 && (only.count == 1 || only.count * only.stride == extent_)) {
    append_part(found, {displacement + only.offset, only.length, 0, extent_ / only.count},
                range.from, range.end);
    return found;
  }
  int64_t tile = range.from / tile_bytes_;
  size_t index = std::ranges::upper_bound(starts_, range.from % tile_bytes_) - starts_.begin() - 1;
  for (int64_t start; (start = tile * tile_bytes_ + starts_[index]) < range.end;) {
    Strip strip = tile_[index];
    strip.offset += displacement + tile * extent_;
    append_part(found, strip, std::max(range.from - start, 0L),
                std::min(range.end - start, strip.bytes()));
    if (++index == tile_.size()) index = 0, tile++;
  }
  return found;
}

int64_t FileView::offset_of(int64_t position) const {
  if (empty()) return displacement;
  return strips({position, position + 1})[0].offset;
}

int64_t FileView::position_of(int64_t offset) const {
  if (empty() || extent_ <= 0 || offset <= displacement + tile_[0].offset) return 0;
  const int64_t tile = (offset - displacement - tile_[0].offset) / extent_;
  const int64_t inside = offset - displacement - tile * extent_;
  const auto next = std::ranges::upper_bound(tile_, inside, {}, &Strip::offset);
  const size_t index = std::max<size_t>(next - tile_.begin(), 1) - 1;
  const Strip& strip = tile_[index];
  const int64_t runs = strip.count > 1 && strip.stride > 0
                           ? std::min((inside - strip.offset) / strip.stride, strip.count - 1)
                           : 0;
  return tile * tile_bytes_ + starts_[index] + runs * strip.length +
         std::min(inside - strip.offset - runs * strip.stride, strip.length);
}

}  // namespace smc
