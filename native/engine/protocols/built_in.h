// The protocols that are linked into the engine. Each uses smc/protocol.h alone, as a plugin's
// does.
#pragma once

#include <algorithm>
#include <type_traits>

#include "smc/protocol.h"

namespace smc::protocols {

const smc_protocol& inline_protocol();
const smc_protocol& eager_protocol();
const smc_protocol& transporter_protocol();
const smc_protocol& zerocopy_protocol();

// A message's state as a struct, for which all zeros must be a valid value.
template <class State>
State& state_of(smc_message* message) {
  static_assert(sizeof(State) <= sizeof message->state && std::is_trivial_v<State>);
  return *reinterpret_cast<State*>(message->state);
}

// Sends the fragment that starts at `cursor`, and moves that on. False if the link has no room.
inline bool send_fragment(smc_message* message, uint64_t& cursor) {
  const smc_protocol_host& host = *message->host;
  const uint64_t bytes = std::min(host.fragment_bytes, message->bytes - cursor);
  void* packet = host.reserve(message, bytes);
  if (!packet) return false;
  host.pack(message, cursor, bytes, packet);
  host.commit(message);
  cursor += bytes;
  return true;
}

}  // namespace smc::protocols
