// The Fortran arguments whose form is MPICH's own: sentinels, and files.
#pragma once

#include "abi/mpich/encoding.h"
#include "mpi/fortran/fortran.h"

// The common blocks of mpif.h. A program's own copies take the place of the library's.
extern "C" {
#pragma GCC visibility push(default)
extern struct Private1 { MPI_Fint bottom, in_place, status_ignore[MPI_F_STATUS_SIZE]; } mpipriv1_;
extern struct Private2 { MPI_Fint statuses_ignore[MPI_F_STATUS_SIZE], errcodes_ignore; } mpipriv2_;
extern char mpiprivc_[2];
extern MPI_Fint mpifcmb5_, mpifcmb9_;  // MPI_UNWEIGHTED and MPI_WEIGHTS_EMPTY
extern MPI_Fint mpifcmba_;             // MPI_BUFFER_AUTOMATIC

// The same of mpi_f08.
#define SMC_F08_VARIABLE(name) __asm__("__mpi_f08_link_constants_MOD_mpi_" #name)
extern MPI_Fint MPIR_F08_MPI_BOTTOM, MPIR_F08_MPI_IN_PLACE;
extern MPI_F08_status MPIR_F08_MPI_STATUS_IGNORE_OBJ, MPIR_F08_MPI_STATUSES_IGNORE_OBJ;
extern MPI_Fint f08_unweighted SMC_F08_VARIABLE(unweighted);
extern MPI_Fint f08_weights_empty SMC_F08_VARIABLE(weights_empty);
extern MPI_Fint f08_buffer_automatic SMC_F08_VARIABLE(buffer_automatic);
extern MPI_Fint f08_errcodes_ignore SMC_F08_VARIABLE(errcodes_ignore);
extern char f08_argv_null SMC_F08_VARIABLE(argv_null);
extern char f08_argvs_null SMC_F08_VARIABLE(argvs_null);
#pragma GCC visibility pop
}

namespace smc::mpi::fortran {

inline void* buffer(void* given) {
  return given == &mpipriv1_.bottom     ? MPI_BOTTOM
         : given == &mpipriv1_.in_place ? MPI_IN_PLACE
                                        : given;
}

inline void* attached(void* given) { return given == &mpifcmba_ ? MPI_BUFFER_AUTOMATIC : given; }

// Most functions serve mpi_f08 too, so these three know its ways as well.
inline MPI_Status* statuses(void* given) {
  const bool ignored = given == mpipriv1_.status_ignore || given == mpipriv2_.statuses_ignore ||
                       given == &MPIR_F08_MPI_STATUS_IGNORE_OBJ ||
                       given == &MPIR_F08_MPI_STATUSES_IGNORE_OBJ;
  return ignored ? MPI_STATUS_IGNORE : static_cast<MPI_Status*>(given);
}

inline int* weights(MPI_Fint* given) {
  return given == &mpifcmb5_ || given == &f08_unweighted      ? MPI_UNWEIGHTED
         : given == &mpifcmb9_ || given == &f08_weights_empty ? MPI_WEIGHTS_EMPTY
                                                              : given;
}

inline bool is_no_arguments(const void* given) {
  return given == &mpiprivc_[0] || given == &mpiprivc_[1] || given == &f08_argv_null ||
         given == &f08_argvs_null;
}

inline int* error_codes(MPI_Fint* given) {
  return given == &mpipriv2_.errcodes_ignore || given == &f08_errcodes_ignore ? MPI_ERRCODES_IGNORE
                                                                              : given;
}

inline MPI_File file(MPI_Fint given) { return encoding::file_of(given); }

struct FileHandle {
  explicit FileHandle(MPI_Fint* handle) : handle(handle), file(encoding::file_of(*handle)) {}
  ~FileHandle() { *handle = encoding::handle_of(file); }
  operator MPI_File*() { return &file; }
  MPI_Fint* handle;
  MPI_File file;
};

// The address of a buffer that mpi_f08 detaches.
struct Detached {
  explicit Detached(void* to) : to(static_cast<void**>(to)) {}
  ~Detached() {
    if (*to == MPI_BUFFER_AUTOMATIC) *to = &f08_buffer_automatic;
  }
  operator void*() { return to; }
  void** to;
};

}  // namespace smc::mpi::fortran
