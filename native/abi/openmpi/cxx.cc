// Stands in for libmpi_cxx.so.40 where Open MPI is not installed. Any C++ file that includes Open
// MPI 4's mpi.h refers to these four, though few use the MPI:: classes.
#include <unistd.h>

#include <cstdio>

#include "mpi/runtime/export.h"

SMC_EXPORT void ompi_mpi_cxx_op_intercept() {
  std::fputs(
      "smc: this program uses the MPI:: classes of C++, which need Open MPI's libmpi_cxx.so.40 to "
      "be installed\n",
      stderr);
  _exit(126);
}

SMC_ALIAS(ompi_mpi_cxx_op_intercept) void comm_constructor() __asm__("_ZN3MPI4CommC2Ev");
SMC_ALIAS(ompi_mpi_cxx_op_intercept) void datatype_free() __asm__("_ZN3MPI8Datatype4FreeEv");
SMC_ALIAS(ompi_mpi_cxx_op_intercept) void win_free() __asm__("_ZN3MPI3Win4FreeEv");
