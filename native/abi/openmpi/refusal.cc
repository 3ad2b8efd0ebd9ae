// A rank finds this in place of Open MPI's library. With the real one, each copy of the program
// would run as "rank 0 of 1", and say nothing.
#include <unistd.h>

namespace {

using Function = void();

// The loader calls a resolver before it can miss any of the program's symbols, as it would before a
// constructor. That early, little more than system calls will work.
extern "C" Function* refuse() {
  static const char text[] =
      "smc: this program was built for Open MPI. Start it with Open MPI's own mpirun, or build it "
      "again with `smc cc`, `smc c++` or `smc fc`. Programs built for MPICH run as they are.\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, text, sizeof text - 1);
  _exit(126);
}

__attribute__((ifunc("refuse"))) void never_resolved();

}  // namespace

extern "C" void MPI_Init() { never_resolved(); }
