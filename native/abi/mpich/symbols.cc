// The functions that need no checks or return no error code, and the ABI's variables.
#include "mpi/runtime/entry.h"

namespace {

int unweighted, weights_empty, all_pvar_handles;

int copy_status(const void* from, void* to) {
  for (const void* status : {from, static_cast<const void*>(to)}) {
    if (status && status != MPI_STATUS_IGNORE && status != MPI_F_STATUS_IGNORE &&
        status != MPI_F_STATUSES_IGNORE && status != MPI_F08_STATUS_IGNORE &&
        status != MPI_F08_STATUSES_IGNORE)
      continue;
    return smc::mpi::raise("a conversion of a status", {},
                           {MPI_ERR_ARG, "a status is NULL, or one that is ignored"});
  }
  std::memcpy(to, from, sizeof(MPI_Status));
  return MPI_SUCCESS;
}

}  // namespace

int* const MPI_UNWEIGHTED = &unweighted;
int* const MPI_WEIGHTS_EMPTY = &weights_empty;
const MPI_T_pvar_handle MPI_T_PVAR_ALL_HANDLES =
    reinterpret_cast<MPI_T_pvar_handle>(&all_pvar_handles);

SMC_PLAIN(double, MPI_Wtime, ()) { return smc::now() * 1e-9; }

SMC_PLAIN(double, MPI_Wtick, ()) {
  timespec tick;
  clock_getres(CLOCK_MONOTONIC, &tick);
  return tick.tv_sec + tick.tv_nsec * 1e-9;
}

SMC_PLAIN(MPI_Aint, MPI_Aint_add, (MPI_Aint base, MPI_Aint offset)) {
  return static_cast<uintptr_t>(base) + offset;
}
SMC_PLAIN(MPI_Aint, MPI_Aint_diff, (MPI_Aint a, MPI_Aint b)) {
  return static_cast<uintptr_t>(a) - b;
}

// It is there for a profiling library to replace.
SMC_PLAIN(int, MPI_Pcontrol, (int, ...)) { return MPI_SUCCESS; }

SMC_PLAIN(MPI_Fint, MPI_File_c2f, (MPI_File file)) { return smc::mpi::encoding::handle_of(file); }
SMC_PLAIN(MPI_File, MPI_File_f2c, (MPI_Fint file)) { return smc::mpi::encoding::file_of(file); }
SMC_PLAIN(int, MPI_File_toint, (MPI_File file)) { return PMPI_File_c2f(file); }
SMC_PLAIN(MPI_File, MPI_File_fromint, (int file)) { return PMPI_File_f2c(file); }

SMC_PLAIN(int, MPI_Status_c2f08, (const MPI_Status* from, MPI_F08_status* to)) {
  return copy_status(from, to);
}
SMC_PLAIN(int, MPI_Status_f082c, (const MPI_F08_status* from, MPI_Status* to)) {
  return copy_status(from, to);
}
SMC_PLAIN(int, MPI_Status_f2f08, (const MPI_Fint* from, MPI_F08_status* to)) {
  return copy_status(from, to);
}
SMC_PLAIN(int, MPI_Status_f082f, (const MPI_F08_status* from, MPI_Fint* to)) {
  return copy_status(from, to);
}
SMC_PLAIN(int, MPI_Status_c2f, (const MPI_Status* from, MPI_Fint* to)) {
  return copy_status(from, to);
}
SMC_PLAIN(int, MPI_Status_f2c, (const MPI_Fint* from, MPI_Status* to)) {
  return copy_status(from, to);
}

int MPIR_Dup_fn(MPI_Comm, int, void*, void* value, void* copy, int* keep) {
  *static_cast<void**>(copy) = value;
  *keep = 1;
  return MPI_SUCCESS;
}
