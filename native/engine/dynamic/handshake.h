// How two groups make a connection, when only their roots can reach each other. The ranks carry
// their agents' words across, and the agents choose the devices.
#pragma once

#include <functional>

#include "engine/communicator.h"

namespace smc {

// Gives the other root these bytes, and returns its own. It may throw Refused.
using Swap = std::function<std::string(const std::string& bytes, bool last)>;

// Collective. The root does the work, and every rank gets its result or throws its Refused.
std::string from_root(Communicator&, int32_t root, const std::function<std::string()>& work);

// Collective over both groups, of which one comes `first`. Only the root swaps. Every rank gets an
// intercommunicator, or throws Refused.
std::unique_ptr<Communicator> connect_groups(Communicator& local, int32_t root, bool first,
                                             const Swap&);

}  // namespace smc
