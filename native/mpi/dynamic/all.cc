// Compiled as one, these files parse their headers once.
#include "mpi/dynamic/fault_tolerance.cc"
#include "mpi/dynamic/ports.cc"
#include "mpi/dynamic/spawn.cc"
