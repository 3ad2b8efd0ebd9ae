// How a call fails: it throws, and its entry point hands the error to the right handler.
#pragma once

#include <string>

#include "generated/mpi.h"
#include "mpi/runtime/object.h"

namespace smc::mpi {

struct Error {
  int code;  // a class; or with no text, a code that a callback of the program's returned
  std::string text;
  // Whose handler applies, where the call's own arguments don't tell: a request's communicator,
  // say.
  Ref<Object> subject{};
};

// The text names the argument and its value. The rank and the call are added later.
[[noreturn, gnu::cold, gnu::format(printf, 2, 3)]] void fail(int error_class, const char* format,
                                                             ...);

// A code of the error's class, for which MPI_Error_string gives its text.
int code_for(const char* call, const Error&);
// For MPI_T, whose codes are bare classes: MPI_Error_string gives the last text of each.
int tool_code_for(const char* call, const Error&);
int class_of(int code);
// "MPI_ERR_RANK"
std::string name_of_class(int code);
// The value of the attribute MPI_LASTUSEDCODE.
int last_used_code();

}  // namespace smc::mpi
