// Whether this process is a rank that a launcher has started, or only the child of one.
#pragma once

#include "smc/posix.h"

namespace smc {

// The socket to the launcher's agent, or none if this process is to be a job of its own. Wrappers
// pass the socket on; the first process that takes it is the rank, and what that starts has none.
// Throws if a wrapper has closed it.
Descriptor take_inherited_socket();

}  // namespace smc
