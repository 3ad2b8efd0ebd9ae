// What Open MPI's headers and its other libraries refer to, besides functions of MPI and handles.
#include "abi/gpu_queries.cc"
#include "abi/openmpi/fortran.h"
// An alias must be in the same file as its target.
#include "mpi/fortran/fortran.cc"

MPI_Fint mpi_fortran_bottom_, mpi_fortran_in_place_, mpi_fortran_errcodes_ignore_;
MPI_Fint mpi_fortran_unweighted_, mpi_fortran_weights_empty_;
MPI_Fint mpi_fortran_status_ignore_[6], mpi_fortran_statuses_ignore_[6];
char mpi_fortran_argv_null_, mpi_fortran_argvs_null_;

MPI_Fint* MPI_F_STATUS_IGNORE = mpi_fortran_status_ignore_;
MPI_Fint* MPI_F_STATUSES_IGNORE = mpi_fortran_statuses_ignore_;
MPI_F08_status* MPI_F08_STATUS_IGNORE = reinterpret_cast<MPI_F08_status*>(MPI_F_STATUS_IGNORE);
MPI_F08_status* MPI_F08_STATUSES_IGNORE = reinterpret_cast<MPI_F08_status*>(MPI_F_STATUSES_IGNORE);

// The predefined attribute callbacks.
#define SMC_C_CALLBACKS(OF)                                                                    \
  SMC_EXPORT int OMPI_C_MPI_##OF##DUP_FN(void*, int, void*, void* in, void** out, int* keep) { \
    return *out = in, *keep = 1, MPI_SUCCESS;                                                  \
  }                                                                                            \
  SMC_EXPORT int OMPI_C_MPI_##OF##NULL_COPY_FN(void*, int, void*, void*, void**, int* keep) {  \
    return *keep = 0, MPI_SUCCESS;                                                             \
  }                                                                                            \
  SMC_EXPORT int OMPI_C_MPI_##OF##NULL_DELETE_FN(void*, int, void*, void*) { return MPI_SUCCESS; }

SMC_C_CALLBACKS()
SMC_C_CALLBACKS(COMM_)
SMC_C_CALLBACKS(TYPE_)
SMC_C_CALLBACKS(WIN_)

#define SMC_UNSUPPORTED(name, call) \
  SMC_EXPORT int name() { return smc::face::their_code(smc::face::services->unsupported(call)); }

SMC_UNSUPPORTED(OMPI_Affinity_str, "OMPI_Affinity_str")

// Open MPI's libmpi_cxx.so.40 binds to these, but uses them only for callbacks in the MPI:: style.
SMC_EXPORT void ompi_op_set_cxx_callback(uintptr_t op, void* function) {
  smc::face::services->set_last_argument(op, function);
}
SMC_UNSUPPORTED(ompi_attr_create_keyval, "the Create_keyval of an MPI:: class")
SMC_UNSUPPORTED(ompi_errhandler_create, "the Create_errhandler of an MPI:: class")
SMC_UNSUPPORTED(ompi_errhandler_invoke, "a callback of an MPI:: class")
extern "C" {
#pragma GCC visibility push(default)
int ompi_errcode_intern_lastused;
long ompi_errcodes_intern[15], ompi_registered_datareps[8];
#pragma GCC visibility pop
}

SMC_FORTRAN(void, status_f2f08, STATUS_F2F08, (MPI_Fint * from, void* to, MPI_Fint* ierror)) {
  smc::mpi::fortran::give(ierror, MPI_Status_f2f08(from, static_cast<MPI_F08_status*>(to)));
}
SMC_FORTRAN(void, status_f082f, STATUS_F082F, (void* from, MPI_Fint* to, MPI_Fint* ierror)) {
  smc::mpi::fortran::give(ierror, MPI_Status_f082f(static_cast<MPI_F08_status*>(from), to));
}

// For Open MPI's own mpi_f08 library. The generated functions have such names too.
#define SMC_FOR_F08(name) SMC_ALIAS(pmpi_##name##_) decltype(pmpi_##name##_) ompi_##name##_f;
SMC_FOR_F08(status_f2f08)
SMC_FOR_F08(status_f082f)
SMC_FOR_F08(pcontrol)
SMC_FOR_F08(aint_add)
SMC_FOR_F08(aint_diff)
SMC_FOR_F08(f_sync_reg)
