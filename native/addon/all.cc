// Compiled as one, these files parse their headers once.
#include "addon/addon.cc"
#include "addon/dynamic.cc"
#include "addon/operation.cc"
#include "addon/promises.cc"
#include "addon/windows.cc"
