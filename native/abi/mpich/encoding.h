// What the bits of MPICH's values mean. The implementation has that ABI for its own, so that the
// ABI's face costs nothing. Outside this file it knows each value only by its name.
#pragma once

#include <cstdint>

#include "generated/mpi.h"

namespace smc::mpi::encoding {

// A handle that the program has made is the null handle of its kind, with these bits and an index.
constexpr uint32_t kMade = 3u << 30;
constexpr uint32_t kIndexMask = (1 << 26) - 1;

constexpr bool is_made(int handle) { return static_cast<uint32_t>(handle) >= kMade; }
constexpr uint32_t made_handle(int null, uint32_t index) { return kMade | null | index; }
constexpr uint32_t index_of(int made) { return made & kIndexMask; }

// The predefined handles of one kind each have a slot of their own.
constexpr unsigned kPredefinedSlots = 256;
constexpr unsigned slot_of(uint32_t predefined) {
  return (predefined & 0x7f) | predefined >> 31 << 7;
}

// A file's handle is an integer like any other, widened to a pointer.
inline int handle_of(MPI_File file) { return static_cast<int>(reinterpret_cast<uintptr_t>(file)); }
inline MPI_File file_of(uint32_t handle) { return reinterpret_cast<MPI_File>(uintptr_t{handle}); }

// The two private integers of a status hold a count of bytes, and one bit for "cancelled".
inline MPI_Count bytes_of(const MPI_Status& status) {
  return MPI_Count{static_cast<uint32_t>(status.count_hi_and_cancelled) >> 1} << 32 |
         static_cast<uint32_t>(status.count_lo);
}
inline bool cancelled(const MPI_Status& status) { return status.count_hi_and_cancelled & 1; }
inline void set_count(MPI_Status& status, MPI_Count bytes, bool cancelled = false) {
  status.count_lo = static_cast<int>(bytes);
  status.count_hi_and_cancelled = static_cast<int>(bytes >> 32 << 1 | cancelled);
}

// An error code is a class in its low bits, and a serial number above.
constexpr int kClassBits = 7;

// Fortran's predefined attribute keys are one above C's. Any other key gives none of them.
constexpr int key_in_c(int key) { return key > 0 ? (key - 1) | 1 : 0; }

// One of `size` ranks, or MPI_PROC_NULL.
constexpr bool is_rank_or_null(int rank, int size) {
  static_assert(MPI_PROC_NULL == -1);
  return rank >= MPI_PROC_NULL && rank < size;
}

}  // namespace smc::mpi::encoding
