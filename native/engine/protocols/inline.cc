// Inline: the data rides in one packet with its envelope.
#include "engine/protocols/built_in.h"

namespace smc::protocols {
namespace {

// For a message that found the link full, or is part of a batch. The engine sends the others
// itself.
smc_next push_whole(smc_message* message) {
  uint64_t cursor = 0;
  return send_fragment(message, cursor) ? SMC_FINISHED : SMC_PUSH;
}

}  // namespace

const smc_protocol& inline_protocol() {
  static const smc_protocol table = [] {
    smc_protocol it{};
    it.size = sizeof it;
    it.push = push_whole;
    return it;
  }();
  return table;
}

}  // namespace smc::protocols
