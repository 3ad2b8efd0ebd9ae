// The buffers of pending operations. A send's must not change, and no two receives' may overlap.
#pragma once

#include <map>
#include <optional>
#include <unordered_map>

#include "engine/p2p/request.h"
#include "generated/control.h"

namespace smc {

// The memory and layouts must last until `release` or `forget`.
class BuffersInUse {
 public:
  using Buffers = std::vector<Data>;
  using Use = control::BufferUse;

  void add_send(const Request&, Use, Buffers);
  // They must overlap no other's.
  void add_receive(const Request&, Use, Buffers);
  // A pending receive that has a byte in common with them, or null.
  const Use* overlapping(const Buffers&);

  // Gives the request's send if its data has changed.
  std::optional<Use> release(const Request&);
  void forget(const Request&);

 private:
  struct Send {
    Use use;
    Buffers buffers;
    uint32_t checksum;
  };
  struct Receive {
    Use use;
    Buffers buffers;
    std::vector<uintptr_t> indexed{};  // the starts of its runs
  };
  struct Run {
    uintptr_t end;
    const Receive* receive;
  };

  void index(Receive&);

  std::unordered_map<const Request*, Send> sends_;
  std::unordered_map<const Request*, Receive> receives_;
  // By start. Columns of one matrix interleave, so only their runs can tell them apart. A datatype
  // may have millions, so the latest receive is left out until another one comes.
  std::map<uintptr_t, Run> runs_;
  Receive* unindexed_ = nullptr;
};

}  // namespace smc
