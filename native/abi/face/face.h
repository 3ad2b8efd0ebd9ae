// A face is the library of another ABI than MPICH's. Each of its functions converts its arguments,
// and calls the function of the same name in libmpi.so.12; see native/bindings/faces.
#pragma once

#include <span>

#include "abi/face/map.h"
#include "mpi/runtime/export.h"
#include "mpi/runtime/faces.h"

// mpi.h has declared these names with other types, so only the linker knows them by their own.
#define SMC_FACE_ALIAS(name, target) \
  SMC_ALIAS(P##target) decltype(face_P##target) face_##name __asm__(#name)
#define SMC_FACE(Result, name, parameters, ...)                 \
  SMC_EXPORT Result face_P##name parameters __asm__("P" #name); \
  SMC_FACE_ALIAS(name, name);                                   \
  __VA_ARGS__ Result face_P##name parameters

#pragma GCC visibility push(hidden)

namespace smc::face {

// What the generated file of each face defines, besides a map for each family and type of handle.
struct Abi {
  const char* name;
  // A status has its source, tag and error, then "cancelled", and then a count of bytes.
  int status_ints;
  long unweighted, weights_empty, all_pvar_handles;
};
extern const Abi kAbi;
namespace values {
extern const Map rank, tag, keyval, flavor, model, combiner, order, distribution, darg;
extern const ErrorCodes error;
}  // namespace values

// Loads the implementation if need be, and puts each function's address in the place of its name.
void link_to_implementation(std::span<const void*> functions);
extern const mpi::FaceServices* services;

// The function at an address from there, given its type.
template <class Function>
struct Implementation;
template <class Result, class... Parameters>
struct Implementation<Result(Parameters...)> {
  [[gnu::always_inline]] static auto at(const void* address) {
    return reinterpret_cast<Result (*)(Parameters...) noexcept>(const_cast<void*>(address));
  }
};

[[gnu::always_inline]] inline int their_code(int ours) {
  return ours == MPI_SUCCESS ? ours : values::error.theirs(ours);
}

// For a callback. Our handles of different types differ, so at most one of the maps has this one.
uintptr_t handle_in(std::initializer_list<const Map*>, int ours);
mpi::Conversions conversions_with(uintptr_t (*their_handle)(int));

// While it lives, the implementation takes these conversions for the caller's.
class Converting {
 public:
  explicit Converting(const mpi::Conversions& with) : before_(services->set_conversions(&with)) {}
  ~Converting() { services->set_conversions(before_); }

 private:
  const mpi::Conversions* before_;
};

}  // namespace smc::face

#pragma GCC visibility pop
