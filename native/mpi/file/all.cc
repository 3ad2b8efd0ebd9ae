// Compiled as one, these files parse their headers once and are inlined into each other.
#include "mpi/file/access.cc"
#include "mpi/file/alone.cc"
#include "mpi/file/file.cc"
#include "mpi/file/representation.cc"
#include "mpi/file/shared_pointer.cc"
#include "mpi/file/storage.cc"
#include "mpi/file/two_phase.cc"
#include "mpi/file/view.cc"
