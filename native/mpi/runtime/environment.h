// The start and the end of MPI in this process.
#pragma once

namespace smc::mpi {

// Runs `work` in MPI_Finalize, while messages can still be sent. The last one added runs first.
void at_finalize(void (*work)());

}  // namespace smc::mpi
