// Programs built for MPICH or Open MPI ask these before they pass it memory of a GPU.
#include "mpi/runtime/export.h"

SMC_PLAIN(int, MPIX_Query_cuda_support, ()) { return 0; }
SMC_PLAIN(int, MPIX_Query_hip_support, ()) { return 0; }
SMC_PLAIN(int, MPIX_Query_ze_support, ()) { return 0; }
SMC_PLAIN(int, MPIX_GPU_query_support, (int, int* supported)) { return *supported = 0; }
SMC_PLAIN(int, MPIX_Query_rocm_support, ()) { return 0; }
