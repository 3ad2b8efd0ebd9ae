// The buffers of mpi_f08, which may be array sections of any stride and rank. MPI treats a section
// as if its elements lay end to end.
#pragma once

#include "abi/mpich/fortran.h"
#include "mpi/runtime/entry.h"

namespace smc::mpi::fortran {

// How gfortran, from release 8, passes an array of assumed rank.
struct Descriptor {
  std::byte* base;
  size_t offset, element_bytes;
  int version;
  int8_t rank, type;
  int16_t attributes;
  ptrdiff_t span;  // the bytes in a unit of stride
  struct Dimension {
    ptrdiff_t stride, lower, upper;
  } dimensions[15];  // only `rank` of them are there
};

// The buffers of one call. A contiguous one passes through as its address.
class Sections {
 public:
  struct Given {
    const Descriptor& array;
    const char* name;
  };
  struct Typed {
    void* base;
    Count count;
    MPI_Datatype type;
  };

  // Describes the section's part that the count and type select, as one element of a new datatype.
  Typed typed(Given, Count, MPI_Datatype) noexcept;
  Typed partitioned(Given, int partitions, Count, MPI_Datatype) noexcept;
  // Gives a contiguous copy. This is for collectives, whose arithmetic and displacements need one.
  void* staged(Given, bool written) noexcept;
  // These three give the first element's address, if that will do.
  void* element(Given, MPI_Datatype) noexcept;
  void* contiguous(Given) noexcept;
  void* address(Given) noexcept;

  // If so, the call is not to be made, and `raise` gives its code instead.
  bool refused() const { return refused_; }
  int raise(const char* call, Subject) noexcept;

  // Must follow the call. The copies go back now, or with a request, each time that it completes.
  int finish(int code, const MPI_Request* request) noexcept {
    if (state_) [[unlikely]]
      release(code == MPI_SUCCESS ? request : nullptr);
    return code;
  }

 private:
  struct State;

  void attempt(const auto& work) noexcept;
  void release(const MPI_Request*) noexcept;

  State* state_ = nullptr;
  bool refused_ = false;
};

}  // namespace smc::mpi::fortran
