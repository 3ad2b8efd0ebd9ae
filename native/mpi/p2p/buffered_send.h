// The buffered send mode.
#pragma once

#include "mpi/comm/comm.h"

namespace smc::mpi {

// Sends a copy of the data, or fails if the attached buffer has no room for it. The result is for
// cancelling.
std::shared_ptr<Request> send_buffered(Comm&, const Data&, int destination, int tag);
void wait_for_buffered_sends();

}  // namespace smc::mpi
