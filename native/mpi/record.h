// What a call's arguments add to its record for profilers; see `record` in
// native/bindings/kinds.ts.
#pragma once

#include "mpi/buffer.h"
#include "mpi/comm.h"

namespace smc::mpi::record {

inline void comm(Event& event, const Comm& comm) { event.context = comm.ranks().context(); }
inline void buffer(Event& event, const Buffer& buffer) {
  event.bytes = buffer.data.bytes;
  event.element_bytes = buffer.type.size();
}
inline void peer(Event& event, int rank) { event.peer = rank; }
inline void tag(Event& event, int tag) { event.tag = tag; }

}  // namespace smc::mpi::record
