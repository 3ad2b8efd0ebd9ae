// The rank's side of det's two small programs: socket-helper.cc and responder.cc.
#pragma once

#include <linux/if_packet.h>

#include "frame.h"
#include "smc/posix.h"

namespace det {

// It takes only frames for this recipient, and none until start_receiving.
smc::Descriptor packet_socket(const char* helper, Recipient);
void start_receiving(const smc::Descriptor& socket);
sockaddr_ll any_interface();

// The responder ends when the result is closed.
smc::Descriptor start_responder(const char* responder, const char* helper, uint64_t job);

}  // namespace det
