// Compiled as one, these files parse their headers once and are inlined into each other.
#include "mpi/window/access.cc"
#include "mpi/window/synchronization.cc"
#include "mpi/window/win.cc"
