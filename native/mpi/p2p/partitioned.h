// The buffer of a partitioned send or receive.
#pragma once

#include "mpi/datatype/buffer.h"

namespace smc::mpi {

// As a buffer, it is all of the partitions.
struct Partitions : Buffer {
  int partitions;
};

Partitions checked_partitions(const void* base, int partitions, Count each, MPI_Datatype);

}  // namespace smc::mpi
