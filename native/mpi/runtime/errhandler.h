// Error handlers.
#pragma once

#include "mpi/runtime/arguments.h"

namespace smc::mpi {

class Errhandler : public Handled<Errhandler> {
 public:
  static constexpr HandleKind kKind{MPI_ERRHANDLER_NULL, "MPI_ERRHANDLER_NULL", "error handler",
                                    MPI_ERR_ERRHANDLER};

  explicit Errhandler(int predefined) : Handled(predefined) {}
  Errhandler(MPI_Handler_function* function, const HandleKind& serves)
      : function_(&required(function, "errhandler_fn")), serves_(&serves) {}

  static Errhandler& fatal() { return *find(MPI_ERRORS_ARE_FATAL); }

  // It is the subject of a call that has it for an argument, and as yet no object.
  Errhandler* error_handler() const override { return const_cast<Errhandler*>(this); }

  // Fails unless it may be set on objects of this kind.
  Errhandler& serving(const HandleKind&);
  // Gives the code for the call to return, unless it ends the job.
  int handle_error(int subject, const char* call, const Error&) const;

 private:
  MPI_Handler_function* function_ = nullptr;
  const HandleKind* serves_ = nullptr;
  const Conversions& conversions_ = callers_conversions();
};

// As MPI_ERRORS_ARE_FATAL does.
[[noreturn]] void end_job(const char* call, const Error&);

// What MPI_Comm_call_errhandler and its like do.
void call_error_handler(const Object& subject, const char* call, int code);

// Gives the error to the handler that applies, and gives the code for the call to return.
int raise(const char* call, Subject, const Error&) noexcept;

}  // namespace smc::mpi
