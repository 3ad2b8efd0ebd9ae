// The entry points of messages and windows, compiled as one with the windows' own code.
#include "generated/mpi_messages.cc"
#include "generated/mpi_windows.cc"
#include "mpi/rma/access.cc"
#include "mpi/rma/synchronization.cc"
#include "mpi/rma/win.cc"
