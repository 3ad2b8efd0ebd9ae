// smc-dat-probe NAME LIBRARY PARAMETERS threadsafe|nonthreadsafe
//
// Opens one adapter, in a process of its own, since a provider may print, crash or hang. If it
// cannot, the status is 1 and the last line of stderr says why.
#include <unistd.h>

#include <cstring>

#include "interface.h"

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  // Here their errors and warnings are wanted.
  setenv("DAPL_DBG_TYPE", "3", 0);
  try {
    dat::Interface({argv[1], argv[2], argv[3], std::strcmp(argv[4], "threadsafe") == 0});
  } catch (const std::exception& error) {
    std::fflush(stdout);
    std::fprintf(stderr, "%s\n", error.what());
    _exit(1);
  }
  _exit(0);
}
