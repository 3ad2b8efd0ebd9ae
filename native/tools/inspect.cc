// smc-inspect device|protocol MODULE: loads a plugin's module in a process that may crash, and
// prints any fault.
#include <unistd.h>

#include <cstdio>

#include "engine/p2p/module.h"

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  try {
    if (std::string(argv[1]) == "device") {
      smc::load_device(argv[2]);
    } else {
      smc::load_protocol(argv[2]);
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    _exit(1);
  }
  _exit(0);
}
