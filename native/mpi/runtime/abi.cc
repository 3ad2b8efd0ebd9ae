// What a program can ask about the ABI. Fortran's types are those of gfortran, and are fixed.
#include <cstring>
#include <utility>

#include "generated/mpi_calls.h"
#include "mpi/runtime/info.h"

namespace smc::mpi {
namespace {

Hints fortran_hints() {
  Hints hints{{"mpi_logical_size", "4"},
              {"mpi_integer_size", "4"},
              {"mpi_real_size", "4"},
              {"mpi_double_precision_size", "8"}};
  for (const char* type :
       {"logical1", "logical2", "logical4", "logical8", "logical16", "integer1", "integer2",
        "integer4", "integer8", "integer16", "real2", "real4", "real8", "real16", "complex4",
        "complex8", "complex16", "complex32", "double_complex"}) {
    hints.emplace_back(std::string("mpi_") + type + "_supported", "true");
  }
  return hints;
}

constexpr __int128 kTrue = 1, kFalse = 0;  // little-endian, so any size is their first bytes

size_t checked_logicals(int size, void* logical_true, void* logical_false) {
  if (size < 1 || size > 16 || (size & (size - 1)) != 0)
    fail(MPI_ERR_ARG, "logical_size is %d, but it must be 1, 2, 4, 8 or 16", size);
  required(static_cast<char*>(logical_true), "logical_true");
  required(static_cast<char*>(logical_false), "logical_false");
  return size;
}

void require_first(bool& called) {
  if (std::exchange(called, true)) fail(MPI_ERR_ABI, "it has been called once already");
}

}  // namespace

// This library has MPICH's ABI, and not the standard one.
void calls::abi_get_version(int& major, int& minor) { major = minor = -1; }

void calls::abi_get_info(MPI_Info& info) {
  const Hints sizes{{"mpi_aint_size", std::to_string(sizeof(MPI_Aint))},
                    {"mpi_count_size", std::to_string(sizeof(MPI_Count))},
                    {"mpi_offset_size", std::to_string(sizeof(MPI_Offset))}};
  info = make<Info>(sizes)->publish();
}

void calls::abi_get_fortran_info(MPI_Info& info) { info = make<Info>(fortran_hints())->publish(); }

// A compiler that lacks an optional type does no harm, but one with other sizes would.
void calls::abi_set_fortran_info(Info& info) {
  static bool called = false;
  for (const auto& [key, value] : fortran_hints()) {
    const std::string* given = find_hint(info.hints, key);
    if (given && *given != value && key.ends_with("_size")) {
      fail(MPI_ERR_ABI, "info has %s for %s, but in this library that is %s", given->c_str(),
           key.c_str(), value.c_str());
    }
  }
  require_first(called);
}

void calls::abi_get_fortran_booleans(int size, void* logical_true, void* logical_false, int& set) {
  const size_t bytes = checked_logicals(size, logical_true, logical_false);
  std::memcpy(logical_true, &kTrue, bytes);
  std::memcpy(logical_false, &kFalse, bytes);
  set = true;
}

void calls::abi_set_fortran_booleans(int size, void* logical_true, void* logical_false) {
  static bool called = false;
  const size_t bytes = checked_logicals(size, logical_true, logical_false);
  if (std::memcmp(logical_true, &kTrue, bytes) != 0 ||
      std::memcmp(logical_false, &kFalse, bytes) != 0)
    fail(MPI_ERR_ABI, "logical_true and logical_false must be 1 and 0 in this library");
  require_first(called);
}

}  // namespace smc::mpi
