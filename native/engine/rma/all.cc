// Compiled as one, these files parse their headers once and are inlined into each other.
#include "engine/rma/client.cc"
#include "engine/rma/commands.cc"
#include "engine/rma/epochs.cc"
#include "engine/rma/memory.cc"
#include "engine/rma/operations.cc"
#include "engine/rma/server.cc"
#include "engine/rma/update.cc"
#include "engine/rma/window.cc"
