// Compiled as one, these files parse their headers once.
#include "adapter.cc"
#include "connections.cc"
#include "dat.cc"
