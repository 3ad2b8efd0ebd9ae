// Compiled as one, these files parse their headers once and are inlined into each other.
#include "engine/reliable/crc32c.cc"
#include "engine/reliable/layer.cc"
#include "engine/reliable/pair.cc"
#include "engine/reliable/recovery.cc"
#include "engine/reliable/shim.cc"
