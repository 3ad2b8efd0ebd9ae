#include "mpi/io/view.h"

namespace smc::mpi {
namespace {

// Joins it to the last where the two make one run, or one strip.
void append(std::vector<Strip>& strips, Strip next) {
  if (next.bytes() == 0) return;
  if (next.stride == next.length) next = {next.offset, next.bytes()};
  if (strips.empty()) return strips.push_back(next);
  Strip& last = strips.back();
  const Count stride = last.count > 1 ? last.stride : next.offset - last.offset;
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
void append_part(std::vector<Strip>& strips, const Strip& strip, Count from, Count end) {
  const auto at = [&](Count byte) {
    return strip.offset + byte / strip.length * strip.stride + byte % strip.length;
  };
  const Count head = std::min(end - from, (strip.length - from % strip.length) % strip.length);
  const Count runs = (end - from - head) / strip.length, tail = (end - from - head) % strip.length;
  append(strips, {at(from), head});
  append(strips, {at(from + head), strip.length, runs, strip.stride});
  append(strips, {at(end - tail), tail});
}

}  // namespace

Layout layout_of(std::span<const Strip> strips, Count origin) {
  Layout layout;
  for (const Strip& it : strips)
    layout.add({it.offset - origin, it.count, it.stride, it.length, nullptr});
  return layout;
}

View::View(Count displacement, Datatype& etype, Datatype& filetype, const char* name)
    : displacement(displacement),
      etype(etype),
      filetype(filetype),
      representation_name(name),
      representation(Representation::named(name)),
      etype_bytes(representation.size_of(etype)),
      extent_(representation.scaled(filetype, filetype.extent())) {
  flatten(filetype.layout(), 0);
  Count reached = 0, last_run = 0;
  for (Strip& strip : tile_) {
    for (Count* bytes : {&strip.offset, &strip.length, &strip.stride})
      *bytes = representation.scaled(filetype, *bytes);
    if (strip.offset < last_run || (strip.count > 1 && strip.stride < 0))
      fail(MPI_ERR_IO,
           "filetype's displacements must start from 0 and never fall, but one falls to %ld",
           strip.offset < last_run ? strip.offset : strip.offset + strip.stride);
    overlaps_ |= strip.offset < reached || (strip.count > 1 && strip.stride < strip.length);
    last_run = strip.end() - strip.length;
    reached = strip.end();
    starts_.push_back(std::exchange(tile_bytes_, tile_bytes_ + strip.bytes()));
  }
  ordered_ = !overlaps_ && (empty() || reached <= tile_[0].offset + extent_);
}

void View::flatten(const Layout& layout, Count offset) {
  for (const Layout::Piece& piece : layout.pieces()) {
    if (!piece.inner)
      append(tile_, {offset + piece.offset, piece.bytes, piece.count, piece.stride});
    for (Count i = 0; piece.inner && i < piece.count; i++)
      flatten(*piece.inner, offset + piece.offset + i * piece.stride);
  }
}

std::vector<Strip> View::strips(Range range) const {
  std::vector<Strip> found;
  if (range.bytes() == 0) return found;
  // A tile of one regular strip continues in the next, however many there are.
  if (const Strip& only = tile_[0];
      tile_.size() == 1 && (only.count == 1 || only.count * only.stride == extent_)) {
    append_part(found, {displacement + only.offset, only.length, 0, extent_ / only.count},
                range.from, range.end);
    return found;
  }
  Count tile = range.from / tile_bytes_;
  size_t index = std::ranges::upper_bound(starts_, range.from % tile_bytes_) - starts_.begin() - 1;
  for (Count start; (start = tile * tile_bytes_ + starts_[index]) < range.end;) {
    Strip strip = tile_[index];
    strip.offset += displacement + tile * extent_;
    append_part(found, strip, std::max(range.from - start, 0L),
                std::min(range.end - start, strip.bytes()));
    if (++index == tile_.size()) index = 0, tile++;
  }
  return found;
}

Count View::offset_of(Count position) const {
  if (empty()) return displacement;
  sum(displacement, product(position / tile_bytes_ + 1, extent_));
  return strips({position, position + 1})[0].offset;
}

Count View::position_of(Count offset) const {
  if (empty() || extent_ <= 0 || offset <= displacement + tile_[0].offset) return 0;
  const Count tile = (offset - displacement - tile_[0].offset) / extent_;
  const Count inside = offset - displacement - tile * extent_;
  const auto next = std::ranges::upper_bound(tile_, inside, {}, &Strip::offset);
  const size_t index = std::max<size_t>(next - tile_.begin(), 1) - 1;
  const Strip& strip = tile_[index];
  const Count runs = strip.count > 1 && strip.stride > 0
                         ? std::min((inside - strip.offset) / strip.stride, strip.count - 1)
                         : 0;
  return tile * tile_bytes_ + starts_[index] + runs * strip.length +
         std::min(inside - strip.offset - runs * strip.stride, strip.length);
}

}  // namespace smc::mpi
