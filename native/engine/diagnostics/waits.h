// Requests and communicators as the agent is told of them.
#pragma once

#include "engine/communicator.h"

namespace smc {

control::CommunicatorInfo describe(const Communicator&);
control::PendingMessage describe(const Request& message);

// Of this process. Zero if there is no telling.
size_t count_threads();

}  // namespace smc
