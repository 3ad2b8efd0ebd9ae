// The buffered send mode.
#pragma once

#include "mpi/comm/comm.h"

namespace smc::mpi {

// Sends a copy of the data, or fails if there is no room for it in the buffer of the communicator,
// or else of its session, or else of the process. The result is for cancelling.
std::shared_ptr<Request> send_buffered(Comm&, const Data&, int destination, int tag);
// Waits for the messages that are in the buffer, which may be null.
void flush(const std::shared_ptr<SendBuffer>&);
// Those of every buffer.
void wait_for_buffered_sends();

}  // namespace smc::mpi
