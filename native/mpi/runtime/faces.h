// What the implementation and the faces of other ABIs know of each other; see native/abi/face.
// "Ours" is a value as generated/mpi.h has it, and "theirs" is the same as the program has it.
#pragma once

#include <cstddef>
#include <cstdint>

#include "generated/mpi.h"

namespace smc::mpi {

// For what passes between program and implementation where no face can see it, as in a callback.
// As it stands, it converts nothing.
struct Conversions {
  // Room for a status of any ABI.
  union Status {
    MPI_Status ours;
    long theirs[4];
  };

  // Of a communicator, datatype, window, file or session. A handle that is an int is in the low
  // half, which on a little-endian machine serves by value and by address.
  uintptr_t (*their_handle)(int) = [](int ours) -> uintptr_t {
    return static_cast<uint32_t>(ours);
  };
  int (*their_code)(int) = [](int ours) { return ours; };
  int (*our_code)(int) = [](int theirs) { return theirs; };
  // These two work in place.
  void (*to_their_status)(Status&) = [](Status&) {};
  void (*to_our_status)(Status&) = [](Status&) {};
};

// Those of the face that the current call has come through, if the call takes a callback or
// gives an array of error codes.
const Conversions& callers_conversions();

// What a face needs besides the entry points. None of it shows in a profile.
struct FaceServices {
  // Tells --verbose of a face.
  void (*announce)(const char* abi, const char* library);
  // For this thread. Gives the ones before.
  const Conversions* (*set_conversions)(const Conversions*);
  void (*set_last_argument)(MPI_Op, void*);
  // This one alone raises an error.
  int (*unsupported)(const char* call);

  // The lengths of arrays that follow from a handle, or 0 if that is not valid.
  int (*peers)(MPI_Comm);
  int (*sources)(MPI_Comm);
  int (*destinations)(MPI_Comm);
  int (*integers)(MPI_Datatype, int& combiner);
  bool (*is_root)(int root, MPI_Comm);

  int *unweighted, *weights_empty;
  MPI_T_pvar_handle all_pvar_handles;
  MPI_Copy_function* dup;
};

// Tells the agent which libraries this rank has got, and what its program needs that they lack.
void report_libraries();

}  // namespace smc::mpi
