// Info objects.
#pragma once

#include "mpi/runtime/arguments.h"

namespace smc::mpi {

class Info : public Handled<Info> {
 public:
  static constexpr HandleKind kKind{MPI_INFO_NULL, "MPI_INFO_NULL", "info object", MPI_ERR_INFO};

  explicit Info(Hints hints) : hints(std::move(hints)) {}
  Info(int predefined, Hints hints) : Handled(predefined), hints(std::move(hints)) {}

  Hints hints;  // in the order in which their keys were first set
};

const Hints& checked_hints(MPI_Info, const char* name);
const std::string* find_hint(const Hints&, std::string_view key);
void set_hint(Hints&, std::string_view key, std::string_view value);
// How this process was started.
Hints environment_hints();

}  // namespace smc::mpi
