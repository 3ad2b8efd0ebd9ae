// Transporter: after a rendezvous, fragments stream through the link's buffers, packed on the way
// in and unpacked or reduced on the way out.
#include "engine/protocols/built_in.h"

namespace smc::protocols {
namespace {

smc_next push_fragments(smc_message* message) {
  uint64_t& cursor = state_of<uint64_t>(message);
  for (int32_t turn = 0; turn < message->host->depth && cursor < message->bytes; turn++) {
    if (!send_fragment(message, cursor)) break;
  }
  return cursor == message->bytes ? SMC_FINISHED : SMC_PUSH;
}

}  // namespace

const smc_protocol& transporter_protocol() {
  static const smc_protocol table = [] {
    smc_protocol it{};
    it.size = sizeof it;
    it.push = push_fragments;
    return it;
  }();
  return table;
}

}  // namespace smc::protocols
