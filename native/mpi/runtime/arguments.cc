#include "mpi/runtime/arguments.h"

namespace smc::mpi {

void refuse_handle(const HandleKind& kind, int handle, const char* argument) {
  if (handle == kind.null) fail(kind.error_class, "%s is %s", argument, kind.null_name);
  if (kind.null == MPI_COMM_NULL && (handle == MPI_COMM_WORLD || handle == MPI_COMM_SELF)) {
    fail(kind.error_class, "%s is %s, which exists only between MPI_Init and MPI_Finalize",
         argument, handle == MPI_COMM_WORLD ? "MPI_COMM_WORLD" : "MPI_COMM_SELF");
  }
  fail(kind.error_class, "%s is %#x, which is no %s, or one that has been freed", argument, handle,
       kind.noun);
}

Count Numbers::count_at(Count index, int error_class) const {
  const Count value = (*this)[index];
  if (value < 0)
    fail(error_class, "%s[%ld] is %ld, but it must not be negative", name, index, value);
  return value;
}

std::vector<int> Numbers::ints(Count count) const {
  std::vector<int> all(count);
  for (Count i = 0; i < count; i++) all[i] = (*this)[i];
  return all;
}

Count product(Count a, Count b) {
  Count result;
  if (__builtin_mul_overflow(a, b, &result))
    fail(MPI_ERR_COUNT, "%ld times %ld is beyond 64 bits", a, b);
  return result;
}

Count sum(Count a, Count b) {
  Count result;
  if (__builtin_add_overflow(a, b, &result))
    fail(MPI_ERR_COUNT, "%ld plus %ld is beyond 64 bits", a, b);
  return result;
}

void OptionalText::operator=(std::string_view text) const {
  if (room) *room = 1 + (to && *room > 0 ? copy_text(text, {to, ""}, *room) : text.size());
}

int copy_text(std::string_view text, Array<char> to, size_t room) {
  const size_t length = text.copy(to.first(1).data(), room - 1);
  to.data[length] = '\0';
  return length;
}

}  // namespace smc::mpi
