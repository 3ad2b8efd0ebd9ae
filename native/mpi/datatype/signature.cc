// A datatype's signature, as profilers get it.
#include "engine/diagnostics/checker.h"
#include "mpi/datatype/datatype.h"

namespace smc::mpi {

void Datatype::announce() {
  if (!checker) return;
  control::DatatypeInfo info{.name = name, .scalar = 0, .bytes = uint64_t(size()), .parts = {}};
  for (const auto& [type, repeats] : signature_)
    info.parts.push_back({int32_t(type->layout().signature), uint64_t(repeats)});
  const bool untyped = handle() == MPI_BYTE || handle() == MPI_PACKED;
  if (signature_.empty() && size() > 0 && !untyped) info.scalar = int(predefined_row->scalar) + 1;
  layout_->signature = checker->number(info);
}

}  // namespace smc::mpi
