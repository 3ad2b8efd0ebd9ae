// MPI's view of how this process was started.
#pragma once

namespace smc::mpi {

// Gives a spawned rank the communicator of MPI_Comm_get_parent.
void adopt_parent();
// The value of the attribute MPI_UNIVERSE_SIZE.
const int& universe_size();

}  // namespace smc::mpi
