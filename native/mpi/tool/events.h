// What the rest of the library tells MPI_T. No event lies on the path of a message.
#pragma once

namespace smc::mpi::tool {

enum class EventType { kCommunicatorCreated, kCommunicatorFreed, kErrorRaised };

// Runs the callbacks that are registered for the type. Each type has one int of data.
void notify(EventType, int value);

}  // namespace smc::mpi::tool
