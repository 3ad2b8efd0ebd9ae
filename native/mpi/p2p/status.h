// Filling in an MPI_Status.
#pragma once

#include "mpi/runtime/arguments.h"

namespace smc::mpi {

using encoding::bytes_of, encoding::cancelled, encoding::set_count;

// MPI_ERROR is left alone: only the calls that complete several requests set it.
inline void set_status(MPI_Status* status, int source, int tag, Count bytes,
                       bool cancelled = false) {
  if (!status) return;
  status->MPI_SOURCE = source;
  status->MPI_TAG = tag;
  set_count(*status, bytes, cancelled);
}

inline void set_from_nobody(MPI_Status* status) {
  set_status(status, MPI_PROC_NULL, MPI_ANY_TAG, 0);
}

inline void set_empty(MPI_Status* status) {
  set_status(status, MPI_ANY_SOURCE, MPI_ANY_TAG, 0);
  if (status) status->MPI_ERROR = MPI_SUCCESS;
}

inline MPI_Status* wanted_status(MPI_Status* status, const char* name) {
  return status == MPI_STATUS_IGNORE ? nullptr : &required(status, name);
}

template <class Status>
Status& real_status(Status* status, const char* name) {
  if (status == MPI_STATUS_IGNORE) fail(MPI_ERR_ARG, "%s is MPI_STATUS_IGNORE", name);
  return required(status, name);
}

}  // namespace smc::mpi
