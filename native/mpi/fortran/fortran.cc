// The parts of a Fortran binding that are not generated, and are the same in every ABI.
#include "mpi/fortran/fortran.h"

namespace smc::mpi::fortran {

std::string trimmed(const char* text, size_t length) {
  while (length > 0 && text[length - 1] == ' ') length--;
  return {text, length};
}

std::string stripped(const char* text, size_t length) {
  while (length > 0 && *text == ' ') text++, length--;
  return trimmed(text, length);
}

// With no zero in it, the text shows afterwards whether C has written it.
Padded::Padded(char* to, size_t length)
    : to_(to), length_(length), text_(MPI_MAX_LIBRARY_VERSION_STRING, ' ') {}

Padded::~Padded() {
  const size_t end = text_.find('\0');
  if (end == std::string::npos) return;
  std::memset(to_, ' ', length_);
  text_.copy(to_, std::min(end, length_));
}

}  // namespace smc::mpi::fortran

SMC_FORTRAN(double, wtime, WTIME, ()) { return MPI_Wtime(); }
SMC_FORTRAN(double, wtick, WTICK, ()) { return MPI_Wtick(); }
SMC_FORTRAN(void, pcontrol, PCONTROL, (MPI_Fint * level)) { MPI_Pcontrol(*level); }
SMC_FORTRAN(MPI_Aint, aint_add, AINT_ADD, (MPI_Aint * a, MPI_Aint* b)) {
  return MPI_Aint_add(*a, *b);
}
SMC_FORTRAN(MPI_Aint, aint_diff, AINT_DIFF, (MPI_Aint * a, MPI_Aint* b)) {
  return MPI_Aint_diff(*a, *b);
}

// The predefined attribute callbacks.
#define SMC_CALLBACKS(lower, UPPER, Value)                                          \
  SMC_FORTRAN(void, lower##dup_fn, UPPER##DUP_FN,                                   \
              (int*, int*, Value*, Value* in, Value* out, int* keep, int* error)) { \
    *out = *in, *keep = 1, *error = MPI_SUCCESS;                                    \
  }                                                                                 \
  SMC_FORTRAN(void, lower##null_copy_fn, UPPER##NULL_COPY_FN,                       \
              (int*, int*, Value*, Value*, Value*, int* keep, int* error)) {        \
    *keep = 0, *error = MPI_SUCCESS;                                                \
  }                                                                                 \
  SMC_FORTRAN(void, lower##null_delete_fn, UPPER##NULL_DELETE_FN,                   \
              (int*, int*, Value*, Value*, int* error)) {                           \
    *error = MPI_SUCCESS;                                                           \
  }

SMC_CALLBACKS(, , MPI_Fint)
SMC_CALLBACKS(comm_, COMM_, MPI_Aint)
SMC_CALLBACKS(type_, TYPE_, MPI_Aint)
SMC_CALLBACKS(win_, WIN_, MPI_Aint)

// The compiler cannot see that it does nothing, which is its purpose.
SMC_FORTRAN(void, f_sync_reg, F_SYNC_REG, (void*)) {}

// Only its address matters.
SMC_FORTRAN(void, conversion_fn_null, CONVERSION_FN_NULL, ()) {}
