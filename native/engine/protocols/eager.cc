// Eager: the data leaves at once, in as many packets as it needs, so that the receiver copies one
// out while the sender copies the next in.
#include "engine/protocols/built_in.h"

namespace smc::protocols {
namespace {

smc_next push_all(smc_message* message) {
  uint64_t& cursor = state_of<uint64_t>(message);
  do {
    if (!send_fragment(message, cursor)) return SMC_PUSH;
  } while (cursor < message->bytes);
  return SMC_FINISHED;
}

}  // namespace

const smc_protocol& eager_protocol() {
  static const smc_protocol table = [] {
    smc_protocol it{};
    it.size = sizeof it;
    it.push = push_all;
    return it;
  }();
  return table;
}

}  // namespace smc::protocols
