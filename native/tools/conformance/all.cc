// Compiled as one, these files parse their headers once.
#include "tools/conformance/conformance.cc"
#include "tools/conformance/harness.cc"
