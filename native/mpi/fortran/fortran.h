// How Fortran's arguments become C's; see `toC` in native/bindings/types.ts. A class here is a
// temporary that lives for the call, and writes its result back when it goes.
#pragma once

#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#include "generated/mpi.h"
#include "mpi/runtime/export.h"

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

namespace smc::mpi::fortran {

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

struct Discarded {
  explicit Discarded(void*) {}
  operator void*() { return &pointer; }
  void* pointer = nullptr;
};

// What gfortran keeps for each derived type.
struct TypeTable {
  int32_t hash;
  size_t bytes;
  const TypeTable* parent;
  const void* initial;
  void (*copy)(const void* from, void* to);
  void (*finalize)(), (*deallocate)();

  template <class T>
  static constexpr TypeTable of(const T& initial, int32_t hash) {
    const auto copy = [](const void* from, void* to) { std::memcpy(to, from, sizeof(T)); };
    return {hash, sizeof(T), nullptr, &initial, copy, nullptr, nullptr};
  }
};

}  // namespace smc::mpi::fortran
