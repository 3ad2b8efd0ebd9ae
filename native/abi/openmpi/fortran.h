// The Fortran arguments whose form is Open MPI's own. Each becomes what a C program would pass.
#pragma once

#include "abi/face/arguments.h"
#include "mpi/fortran/words.h"

// The common blocks of mpif.h. A program's own copies take the place of the library's.
extern "C" {
#pragma GCC visibility push(default)
extern MPI_Fint mpi_fortran_bottom_, mpi_fortran_in_place_, mpi_fortran_errcodes_ignore_;
extern MPI_Fint mpi_fortran_unweighted_, mpi_fortran_weights_empty_;
extern MPI_Fint mpi_fortran_status_ignore_[6], mpi_fortran_statuses_ignore_[6];
extern char mpi_fortran_argv_null_, mpi_fortran_argvs_null_;
void mpi_conversion_fn_null_();
#pragma GCC visibility pop
}

namespace smc::mpi::fortran {

inline void* buffer(void* given) {
  return given == &mpi_fortran_bottom_     ? MPI_BOTTOM
         : given == &mpi_fortran_in_place_ ? face::kTheirInPlace
                                           : given;
}

inline void* attached(void* given) { return given; }

inline void* statuses(void* given) {
  return given == mpi_fortran_status_ignore_ || given == mpi_fortran_statuses_ignore_ ? nullptr
                                                                                      : given;
}

inline int* weights(MPI_Fint* given) {
  return given == &mpi_fortran_unweighted_      ? reinterpret_cast<int*>(face::kAbi.unweighted)
         : given == &mpi_fortran_weights_empty_ ? reinterpret_cast<int*>(face::kAbi.weights_empty)
                                                : given;
}

inline bool is_no_arguments(const void* given) {
  return given == &mpi_fortran_argv_null_ || given == &mpi_fortran_argvs_null_;
}

inline int* error_codes(MPI_Fint* given) {
  return given == &mpi_fortran_errcodes_ignore_ ? MPI_ERRCODES_IGNORE : given;
}

template <class Function>
Function* conversion(Function* given) {
  return reinterpret_cast<void (*)()>(given) == mpi_conversion_fn_null_ ? nullptr : given;
}

inline MPI_Fint file(MPI_Fint given) { return given; }
using FileHandle = MPI_Fint*;

}  // namespace smc::mpi::fortran
