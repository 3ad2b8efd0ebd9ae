// The ways for two groups to find each other: a spawn, or a port. Each gives their roots a channel,
// through their agents, for the handshake.
#pragma once

#include "engine/dynamic/handshake.h"
#include "generated/control.h"

namespace smc {

// Collective. The root calls `open` for a Reply to Spawn, Accept or Dial. The parents come first,
// and so does the group that accepts. Throws Refused.
std::unique_ptr<Communicator> connect_by_channel(Communicator& local, int32_t root, bool first,
                                                 const std::function<control::Reply()>& open);

// Collective over a spawned world.
std::unique_ptr<Communicator> connect_to_parents(Communicator& world);

control::Spawn spawn_request(std::vector<control::SpawnCommand>, bool workers = false);

// Collective over both groups. Once it returns, nothing more will be sent on the communicator.
void prepare_to_disconnect(Communicator& everyone);

}  // namespace smc
