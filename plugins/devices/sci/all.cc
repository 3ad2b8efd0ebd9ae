// Compiled as one, these files parse their headers once.
#include "link.cc"
#include "sci.cc"
