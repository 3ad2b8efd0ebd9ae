// Compiled as one, these files parse their headers once and are inlined into each other.
#include "mpi/rma/access.cc"
#include "mpi/rma/synchronization.cc"
#include "mpi/rma/win.cc"
