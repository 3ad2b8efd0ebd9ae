// What the program's code is linked against.
#pragma once

#include <map>
#include <string>

namespace smc::mpi {

// Some loaded code refers to an outside symbol whose name begins like this, in either case.
bool program_imports(const char* prefix);

// For each loaded file that has any: the MPI symbols that it needs and nothing defines, as a list.
// The loader would miss a function only at its first call.
std::map<std::string, std::string> unresolved_imports();

}  // namespace smc::mpi
