#include "engine/datatype/layout.h"

#include <algorithm>
#include <cstring>

#include "engine/datatype/copy_bytes.h"

namespace smc {

Layout::Layout(int64_t contiguous_bytes) : extent_(contiguous_bytes) {
  if (contiguous_bytes > 0) add({0, 1, 0, contiguous_bytes, nullptr});
}

void Layout::append(const Shared& part, int64_t offset, int64_t count, int64_t stride) {
  if (count == 0 || part->size_ == 0) return;
  if (part->pieces_.size() == 1) {
    Piece only = part->pieces_[0];
    only.offset += offset;
    if (count == 1) return add(only);
    if (only.count == 1) return add({only.offset, count, stride, only.bytes, only.inner});
    if (only.count * only.stride == stride) {
      return add({only.offset, only.count * count, only.stride, only.bytes, only.inner});
    }
  }
  add({offset, count, stride, part->size_, part});
}

void Layout::add(Piece piece) {
  if (!piece.inner && piece.stride == piece.bytes) {
    piece = {piece.offset, 1, 0, piece.bytes * piece.count, nullptr};
  }
  const int64_t reach = (piece.count - 1) * piece.stride;
  const int64_t first =
      piece.offset + std::min<int64_t>(reach, 0) + (piece.inner ? piece.inner->first_byte_ : 0);
  const int64_t end = piece.offset + std::max<int64_t>(reach, 0) +
                      (piece.inner ? piece.inner->end_byte_ : piece.bytes);
  first_byte_ = pieces_.empty() ? first : std::min(first_byte_, first);
  end_byte_ = pieces_.empty() ? end : std::max(end_byte_, end);
  piece.packed_offset = size_;
  size_ += piece.bytes * piece.count;

  const auto is_run = [](const Piece& it) { return !it.inner && it.count == 1; };
  if (!pieces_.empty() && is_run(piece) && is_run(pieces_.back()) &&
      pieces_.back().offset + pieces_.back().bytes == piece.offset) {
    pieces_.back().bytes += piece.bytes;
  } else {
    pieces_.push_back(std::move(piece));
  }
  one_run_ = pieces_.size() == 1 && is_run(pieces_[0]);
}

// Moves a window of the packed form in either direction. It keeps no state between calls, so
// fragments can start anywhere, for a binary search on each level.
template <bool kPack>
struct Walker {
  std::byte* packed;

  void run(std::byte* memory, size_t bytes) {
    copy_bytes(kPack ? packed : memory, kPack ? memory : packed, bytes);
    packed += bytes;
  }

  // With a constant size, each copy is one load and one store, or two of each for any size up to
  // twice the constant.
  template <size_t kBytes, bool kExact = true>
  void runs(std::byte* memory, int64_t count, int64_t stride, size_t bytes = kBytes) {
    std::byte* at = packed;
#pragma GCC unroll 4
    for (int64_t i = 0; i < count; i++, at += bytes) {
      std::byte* const run = memory + i * stride;
      if constexpr (kExact) {
        std::memcpy(kPack ? at : run, kPack ? run : at, kBytes);
      } else {
        copy_ends<kBytes>(kPack ? at : run, kPack ? run : at, bytes);
      }
    }
    packed = at;
  }

  void runs_of_any_size(std::byte* at, int64_t count, int64_t stride, uint64_t each) {
    switch (each) {
      case 1: return runs<1>(at, count, stride);
      case 2: return runs<2>(at, count, stride);
      case 3: return runs<2, false>(at, count, stride, each);
      case 4: return runs<4>(at, count, stride);
      case 5 ... 7: return runs<4, false>(at, count, stride, each);
      case 8: return runs<8>(at, count, stride);
      case 9 ... 15: return runs<8, false>(at, count, stride, each);
      case 16: return runs<16>(at, count, stride);
      case 17 ... 32: return runs<16, false>(at, count, stride, each);
      case 33 ... 64: return runs<32, false>(at, count, stride, each);
      case 65 ... 128: return runs<64, false>(at, count, stride, each);
      default:
        for (int64_t i = 0; i < count; i++) run(at + i * stride, each);
    }
  }

  // Whole elements need no search and no division.
  void whole_element(const Layout& layout, std::byte* base) {
    for (const Layout::Piece& piece : layout.pieces_) {
      std::byte* const at = displaced(base, piece.offset);
      if (piece.count == 1 && !piece.inner) {
        run(at, piece.bytes);
      } else {
        whole_repeats(piece.inner.get(), at, piece.count, piece.stride, piece.bytes);
      }
    }
  }

  void whole_repeats(const Layout* inner, std::byte* at, int64_t count, int64_t stride,
                     uint64_t each) {
    if (!inner) return runs_of_any_size(at, count, stride, each);
    for (int64_t i = 0; i < count; i++) whole_element(*inner, displaced(at, i * stride));
  }

  void part_of_repeat(const Layout* inner, std::byte* at, uint64_t from, uint64_t bytes) {
    inner ? element(*inner, at, from, bytes) : run(at + from, bytes);
  }

  void repeats(const Layout* inner, std::byte* at, int64_t stride, uint64_t each, uint64_t from,
               uint64_t bytes) {
    if (from + bytes <= each) return part_of_repeat(inner, at, from, bytes);
    at = displaced(at, static_cast<int64_t>(from / each) * stride);
    if (const uint64_t skipped = from % each) {
      const uint64_t head = std::min(bytes, each - skipped);
      part_of_repeat(inner, at, skipped, head);
      at = displaced(at, stride);
      bytes -= head;
    }
    const int64_t whole = bytes / each;
    whole_repeats(inner, at, whole, stride, each);
    if (bytes % each) part_of_repeat(inner, displaced(at, whole * stride), 0, bytes % each);
  }

  void element(const Layout& layout, std::byte* base, uint64_t from, uint64_t bytes) {
    auto piece = layout.pieces_.begin();
    if (from > 0) {
      piece = std::ranges::upper_bound(layout.pieces_, static_cast<int64_t>(from), {},
                                       &Layout::Piece::packed_offset) -
              1;
      from -= piece->packed_offset;
    }
    for (; bytes > 0; ++piece, from = 0) {
      const uint64_t here = std::min(bytes, piece->bytes * piece->count - from);
      repeats(piece->inner.get(), displaced(base, piece->offset), piece->stride, piece->bytes, from,
              here);
      bytes -= here;
    }
  }

  void elements(const Layout& layout, std::byte* base, uint64_t from, uint64_t bytes) {
    if (bytes == 0) return;
    if (layout.one_run_) {
      repeats(nullptr, displaced(base, layout.first_byte_), layout.extent_, layout.size_, from,
              bytes);
    } else {
      repeats(&layout, base, layout.extent_, layout.size_, from, bytes);
    }
  }
};

void Layout::pack(const std::byte* base, uint64_t from, uint64_t bytes, std::byte* packed) const {
  Walker<true>{packed}.elements(*this, const_cast<std::byte*>(base), from, bytes);
}

void Layout::unpack(std::byte* base, uint64_t from, uint64_t bytes, const std::byte* packed) const {
  Walker<false>{const_cast<std::byte*>(packed)}.elements(*this, base, from, bytes);
}

}  // namespace smc
