#include "mpi/datatype/buffer.h"

namespace smc::mpi {

Datatype& type_for_nothing(Count count, MPI_Datatype handle, const char* name) {
  return Datatype::get(count == 0 && handle == MPI_DATATYPE_NULL ? MPI_BYTE : handle, name);
}

void refuse_buffer(const void* base, Count count, const Datatype& type, Names names) {
  checked_count(count, names.count);
  if (!type.committed) {
    fail(MPI_ERR_TYPE, "%s is %#x, which has not been through MPI_Type_commit", names.type,
         type.handle());
  }
  product(count, type.size());
  if (base) fail(MPI_ERR_BUFFER, "%s is MPI_IN_PLACE, which it cannot be here", names.buffer);
  fail(MPI_ERR_BUFFER, "%s is NULL, but %s is %ld", names.buffer, names.count, count);
}

}  // namespace smc::mpi
