// How Fortran's arguments become C's; see `toC` in native/bindings/types.ts. A class here is a
// temporary that lives for the call, and writes its result back when it goes.
#pragma once

#include "mpi/runtime/entry.h"

// Compilers differ in how they spell a name, so each has four, and so has its PMPI twin.
#define SMC_FORTRAN(Result, lower, UPPER, parameters)                                  \
  SMC_ALIAS(pmpi_##lower##_) Result mpi_##lower##_ parameters;                         \
  SMC_ALIAS(pmpi_##lower##_) Result mpi_##lower##__ parameters;                        \
  SMC_ALIAS(pmpi_##lower##_) Result mpi_##lower parameters;                            \
  SMC_ALIAS(pmpi_##lower##_) Result upper_##lower parameters __asm__("MPI_" #UPPER);   \
  SMC_ALIAS(pmpi_##lower##_) Result pmpi_##lower##__ parameters;                       \
  SMC_ALIAS(pmpi_##lower##_) Result pmpi_##lower parameters;                           \
  SMC_ALIAS(pmpi_##lower##_) Result pupper_##lower parameters __asm__("PMPI_" #UPPER); \
  SMC_EXPORT Result pmpi_##lower##_ parameters

// The common blocks of mpif.h. A program's own copies take the place of the library's.
extern "C" {
#pragma GCC visibility push(default)
extern struct Private1 { MPI_Fint bottom, in_place, status_ignore[MPI_F_STATUS_SIZE]; } mpipriv1_;
extern struct Private2 { MPI_Fint statuses_ignore[MPI_F_STATUS_SIZE], errcodes_ignore; } mpipriv2_;
extern char mpiprivc_[2];
extern MPI_Fint mpifcmb5_, mpifcmb9_;  // MPI_UNWEIGHTED and MPI_WEIGHTS_EMPTY
extern MPI_Fint mpifcmba_;             // MPI_BUFFER_AUTOMATIC

// The same of mpi_f08.
#define SMC_F08_VARIABLE(name) __asm__("__mpi_f08_link_constants_MOD_mpi_" #name)
extern MPI_Fint MPIR_F08_MPI_BOTTOM, MPIR_F08_MPI_IN_PLACE;
extern MPI_F08_status MPIR_F08_MPI_STATUS_IGNORE_OBJ, MPIR_F08_MPI_STATUSES_IGNORE_OBJ;
extern MPI_Fint f08_unweighted SMC_F08_VARIABLE(unweighted);
extern MPI_Fint f08_weights_empty SMC_F08_VARIABLE(weights_empty);
extern MPI_Fint f08_buffer_automatic SMC_F08_VARIABLE(buffer_automatic);
extern MPI_Fint f08_errcodes_ignore SMC_F08_VARIABLE(errcodes_ignore);
extern char f08_argv_null SMC_F08_VARIABLE(argv_null);
extern char f08_argvs_null SMC_F08_VARIABLE(argvs_null);
#pragma GCC visibility pop
}

namespace smc::mpi::fortran {

inline void* buffer(void* given) {
  return given == &mpipriv1_.bottom     ? MPI_BOTTOM
         : given == &mpipriv1_.in_place ? MPI_IN_PLACE
                                        : given;
}

inline void* attached(void* given) { return given == &mpifcmba_ ? MPI_BUFFER_AUTOMATIC : given; }

// Most functions serve mpi_f08 too, so these three know its ways as well.
inline MPI_Status* statuses(void* given) {
  const bool ignored = given == mpipriv1_.status_ignore || given == mpipriv2_.statuses_ignore ||
                       given == &MPIR_F08_MPI_STATUS_IGNORE_OBJ ||
                       given == &MPIR_F08_MPI_STATUSES_IGNORE_OBJ;
  return ignored ? MPI_STATUS_IGNORE : static_cast<MPI_Status*>(given);
}

inline int* weights(MPI_Fint* given) {
  return given == &mpifcmb5_ || given == &f08_unweighted      ? MPI_UNWEIGHTED
         : given == &mpifcmb9_ || given == &f08_weights_empty ? MPI_WEIGHTS_EMPTY
                                                              : given;
}

inline bool is_no_arguments(const void* given) {
  return given == &mpiprivc_[0] || given == &mpiprivc_[1] || given == &f08_argv_null ||
         given == &f08_argvs_null;
}

inline int* error_codes(MPI_Fint* given) {
  return given == &mpipriv2_.errcodes_ignore || given == &f08_errcodes_ignore ? MPI_ERRCODES_IGNORE
                                                                              : given;
}

inline void give(MPI_Fint* ierror, int code) {
  if (ierror) *ierror = code;
}

inline void* as_pointer(MPI_Aint value) { return reinterpret_cast<void*>(value); }

std::string trimmed(const char* text, size_t length);
std::string stripped(const char* text, size_t length);

// A string that C writes, and Fortran wants padded with blanks.
class Padded {
 public:
  Padded(char* to, size_t length);
  ~Padded();
  operator char*() { return text_.data(); }

 private:
  char* to_;
  size_t length_;
  std::string text_;
};

// Indices, which Fortran counts from 1.
struct FromOne {
  FromOne(MPI_Fint* indices, const MPI_Fint* count = nullptr) : indices(indices), count(count) {}
  ~FromOne() {
    for (int i = 0; i < (count ? *count : 1); i++) indices[i] += indices[i] >= 0;
  }
  operator int*() const { return indices; }
  MPI_Fint* indices;
  const MPI_Fint* count;
};

// A result that C holds in another type than Fortran.
template <class InC, class InFortran>
struct Narrowed {
  explicit Narrowed(InFortran* to) : to(to), value(*to) {}
  ~Narrowed() { *to = static_cast<InFortran>(value); }
  operator InC*() { return &value; }
  InFortran* to;
  InC value;
};

struct Widened {
  Widened(const MPI_Fint* list, int count) : values(list, list + std::max(count, 0)) {}
  operator MPI_Aint*() { return values.data(); }
  std::vector<MPI_Aint> values;
};

struct WithZero {
  explicit WithZero(MPI_Fint* length) : length(length), room(*length > 0 ? *length + 1 : *length) {}
  ~WithZero() { *length = room > 0 ? room - 1 : room; }
  operator int*() { return &room; }
  MPI_Fint* length;
  int room;
};

struct FileHandle {
  explicit FileHandle(MPI_Fint* handle) : handle(handle), file(PMPI_File_f2c(*handle)) {}
  ~FileHandle() { *handle = PMPI_File_c2f(file); }
  operator MPI_File*() { return &file; }
  MPI_Fint* handle;
  MPI_File file;
};

struct Discarded {
  explicit Discarded(void*) {}
  operator void*() { return &pointer; }
  void* pointer = nullptr;
};

// The address of a buffer that mpi_f08 detaches.
struct Detached {
  explicit Detached(void* to) : to(static_cast<void**>(to)) {}
  ~Detached() {
    if (*to == MPI_BUFFER_AUTOMATIC) *to = &f08_buffer_automatic;
  }
  operator void*() { return to; }
  void** to;
};

}  // namespace smc::mpi::fortran
