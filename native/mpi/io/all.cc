// Compiled as one, these files parse their headers once and are inlined into each other.
#include "mpi/io/access.cc"
#include "mpi/io/alone.cc"
#include "mpi/io/collective.cc"
#include "mpi/io/file.cc"
#include "mpi/io/representation.cc"
#include "mpi/io/shared_pointer.cc"
#include "mpi/io/storage.cc"
#include "mpi/io/view.cc"
