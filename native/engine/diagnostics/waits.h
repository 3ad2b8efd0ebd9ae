// Requests and communicators as the agent is told of them.
#pragma once

#include "engine/communicator.h"

namespace smc {

class Transport;

// For each rank of the job that this one has links with.
std::vector<control::PacketCount> packet_counts(const Transport&);
control::CommunicatorInfo describe(const Communicator&);
control::PendingMessage describe(const Request& message);

// Of this process. Zero if there is no telling.
size_t count_threads();

}  // namespace smc
