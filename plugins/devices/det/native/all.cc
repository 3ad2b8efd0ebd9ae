// Compiled as one, these files parse their headers once.
#include "adapter.cc"
#include "det.cc"
#include "link.cc"
#include "port.cc"
#include "programs.cc"
