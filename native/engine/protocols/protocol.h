// One row of an adapter's protocol table, with the operations that move its bytes.
#pragma once

#include <memory>

#include "generated/control.h"
#include "smc/protocol.h"

namespace smc {

using control::Mechanism;

struct Protocol : control::ProtocolRow {
  // Loads its module, if it has one. Throws with the reason if that fails.
  Protocol(const control::ProtocolRow&, uint8_t index);
  // Once the row lies where it will stay. Throws with the reason if the protocol refuses.
  void open(uint64_t max_payload);

  // The data leaves before the message is matched, against the link's credit.
  bool buffered() const { return mechanism <= Mechanism::kEager; }

  uint8_t index;  // in the table, which both ends of a link share
  smc_protocol operations;
  struct Host : smc_protocol_host {
    const Protocol* row;
  } host{};
  std::shared_ptr<void> instance;
};

// The fields of smc_protocol_host that are the same for every row; see p2p/protocol_host.cc.
void serve_protocol(smc_protocol_host&);

}  // namespace smc
