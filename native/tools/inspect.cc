// smc-inspect MODULE: loads a device's module in a process that may crash, and prints any fault.
#include <unistd.h>

#include <cstdio>

#include "engine/p2p/module.h"

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  try {
    smc::load_device(argv[1]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    _exit(1);
  }
  _exit(0);
}
