// What the program's code is linked against.
#pragma once

namespace smc::mpi {

// Some loaded code refers to an outside symbol whose name begins like this, in either case.
bool program_imports(const char* prefix);

}  // namespace smc::mpi
