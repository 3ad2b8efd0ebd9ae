// Compiled as one with their entry points, these files parse their headers once.
#include "generated/mpi_tool.cc"
#include "mpi/tool/control_variables.cc"
#include "mpi/tool/events.cc"
#include "mpi/tool/performance_variables.cc"
#include "mpi/tool/tool.cc"
