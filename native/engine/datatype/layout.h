// Where the bytes of one element lie in memory: a datatype, compiled.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace smc {

class Layout {
 public:
  using Shared = std::shared_ptr<const Layout>;

  // With no arguments, an empty layout to `append` to.
  explicit Layout(int64_t contiguous_bytes = 0);

  // Adds `count` copies of `part`, the first at `offset` and each `stride` bytes after the last.
  // Runs that touch are merged and nested strides are flattened, so that copying loops are long.
  void append(const Shared& part, int64_t offset, int64_t count, int64_t stride);
  void set_extent(int64_t extent) { extent_ = extent; }

  int64_t size() const { return size_; }      // bytes of data
  int64_t extent() const { return extent_; }  // from one element to the next
  int64_t first_byte() const { return first_byte_; }
  int64_t end_byte() const { return end_byte_; }
  // The data of `count` elements is one run, which starts at first_byte().
  bool contiguous(int64_t count) const { return one_run_ && (count <= 1 || size_ == extent_); }

  // Copy bytes [from, from + bytes) of the packed form of the elements at `base`.
  void pack(const std::byte* base, uint64_t from, uint64_t bytes, std::byte* packed) const;
  void unpack(std::byte* base, uint64_t from, uint64_t bytes, const std::byte* packed) const;

  // `count` repeats of either `inner` or, where that is null, a run of `bytes`.
  struct Piece {
    int64_t offset, count, stride, bytes;
    Shared inner;
    int64_t packed_offset = 0;
  };
  // For taking a layout apart, and putting it together again elsewhere.
  const std::vector<Piece>& pieces() const { return pieces_; }
  void add(Piece piece);

  // What the bytes are, as diagnostics/checker.h numbers it. Zero for the library's own data.
  uint32_t signature = 0;

 private:
  template <bool kPack>
  friend struct Walker;

  std::vector<Piece> pieces_;
  int64_t size_ = 0, extent_ = 0, first_byte_ = 0, end_byte_ = 0;
  bool one_run_ = true;
};

// Address arithmetic that is defined for a null base too, as with absolute displacements.
inline std::byte* displaced(const void* base, int64_t bytes) {
  return reinterpret_cast<std::byte*>(reinterpret_cast<uintptr_t>(base) + bytes);
}

}  // namespace smc
