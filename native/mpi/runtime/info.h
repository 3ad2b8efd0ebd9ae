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

constexpr char kMemoryKindsKey[] = "mpi_memory_alloc_kinds";
constexpr char kMemoryAssertionKey[] = "mpi_assert_memory_alloc_kinds";
// The kinds of memory that SMC can use, with those of them that `hints` ask for by a longer name.
std::string memory_kinds_for(const Hints&);
// Keeps the program's promise to use only some kinds, if SMC can use them all.
void take_memory_assertion(Hints& kept, const Hints& given);

}  // namespace smc::mpi
