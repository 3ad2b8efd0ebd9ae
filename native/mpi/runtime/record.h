// What a call's arguments add to its record for profilers; see `record` in
// native/bindings/kinds.ts.
#pragma once

#include "mpi/comm/comm.h"
#include "mpi/datatype/buffer.h"

namespace smc::mpi::record {

inline void comm(Event& event, const Comm& comm) {
  if (comm.ready()) event.context = comm.ranks().context();
}

// A call that sends and receives is described by its send, whose last argument is its tag.
inline bool described(const Event& event) { return event.tag >= 0; }

inline void buffer(Event& event, const Buffer& buffer) {
  if (described(event)) return;
  event.bytes = buffer.data.bytes;
  event.element_bytes = buffer.type.size();
}
inline void peer(Event& event, int rank) {
  if (!described(event)) event.peer = rank;
}
inline void tag(Event& event, int tag) {
  if (!described(event)) event.tag = tag;
}

}  // namespace smc::mpi::record
