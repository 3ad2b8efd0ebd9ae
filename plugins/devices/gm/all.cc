// Compiled as one, these files parse their headers once.
#include "adapter.cc"
#include "gm.cc"
#include "link.cc"
