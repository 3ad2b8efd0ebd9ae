// The variables of MPICH's Fortran interfaces, and the names that its modules give to functions.
#include "abi/mpich/fortran.h"

// An alias must be in the same file as its target.
#include "mpi/fortran/fortran.cc"

Private1 mpipriv1_;
Private2 mpipriv2_;
char mpiprivc_[2];
MPI_Fint mpifcmb5_, mpifcmb9_, mpifcmba_;
MPI_Fint MPIR_F08_MPI_BOTTOM, MPIR_F08_MPI_IN_PLACE;
MPI_F08_status MPIR_F08_MPI_STATUS_IGNORE_OBJ, MPIR_F08_MPI_STATUSES_IGNORE_OBJ;
MPI_Fint f08_unweighted, f08_weights_empty, f08_buffer_automatic, f08_errcodes_ignore;
char f08_argv_null, f08_argvs_null;

MPI_Fint* MPI_F_STATUS_IGNORE = mpipriv1_.status_ignore;
MPI_Fint* MPI_F_STATUSES_IGNORE = mpipriv2_.statuses_ignore;
MPI_F08_status* MPI_F08_STATUS_IGNORE = &MPIR_F08_MPI_STATUS_IGNORE_OBJ;
MPI_F08_status* MPI_F08_STATUSES_IGNORE = &MPIR_F08_MPI_STATUSES_IGNORE_OBJ;

// C programs built for MPICH call these before they use Fortran. Here nothing needs setting up.
SMC_EXPORT void mpirinitf_() {}
SMC_EXPORT void mpirinitc_() {}

// The same functions in mpi_f08, under the standard's names and MPICH's.
#define SMC_OTHER_NAME(target, name) SMC_ALIAS(target) decltype(target) name;
#define SMC_IN_F08(target, name)         \
  SMC_OTHER_NAME(target, mpi_##name##_)  \
  SMC_OTHER_NAME(target, pmpi_##name##_) \
  SMC_OTHER_NAME(target, pmpir_##name##_)

namespace smc::mpi::fortran {

extern "C" void smc_pcontrol(MPI_Fint* level, MPI_Fint* ierror) {
  give(ierror, MPI_Pcontrol(*level));
}
extern "C" void smc_status_f2f08(MPI_Fint* from, MPI_F08_status* to, MPI_Fint* ierror) {
  give(ierror, MPI_Status_f2f08(from, to));
}
extern "C" void smc_status_f082f(MPI_F08_status* from, MPI_Fint* to, MPI_Fint* ierror) {
  give(ierror, MPI_Status_f082f(from, to));
}

SMC_IN_F08(pmpi_wtime_, wtime_f08)
SMC_IN_F08(pmpi_wtick_, wtick_f08)
SMC_IN_F08(pmpi_aint_add_, aint_add_f08)
SMC_IN_F08(pmpi_aint_diff_, aint_diff_f08)
SMC_IN_F08(pmpi_f_sync_reg_, f_sync_reg_f08ts)
SMC_IN_F08(smc_pcontrol, pcontrol_f08)
SMC_IN_F08(smc_status_f2f08, status_f2f08_f08)
SMC_IN_F08(smc_status_f082f, status_f082f_f08)
SMC_OTHER_NAME(smc_status_f2f08, __mpi_f08_types_MOD_mpi_status_f2f08)
SMC_OTHER_NAME(smc_status_f2f08, __mpi_f08_types_MOD_pmpi_status_f2f08)
SMC_OTHER_NAME(smc_status_f082f, __mpi_f08_types_MOD_mpi_status_f082f)
SMC_OTHER_NAME(smc_status_f082f, __mpi_f08_types_MOD_pmpi_status_f082f)
SMC_OTHER_NAME(pmpi_conversion_fn_null_, mpi_conversion_fn_null_c_)
SMC_OTHER_NAME(pmpi_conversion_fn_null_, __mpi_f08_callbacks_MOD_mpi_conversion_fn_null)
SMC_OTHER_NAME(pmpi_conversion_fn_null_, __mpi_f08_callbacks_MOD_mpi_conversion_fn_null_c)

#include "generated/mpi_module_symbols.inc"

}  // namespace smc::mpi::fortran
