#include "mpi/runtime/errhandler.h"

#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"
#include "mpi/tool/events.h"

namespace smc::mpi {
namespace {

// A session may begin with one of them, so they are there before MPI is.
[[maybe_unused]] const Errhandler* const predefined_handlers[] = {
    new Errhandler(MPI_ERRORS_ARE_FATAL), new Errhandler(MPI_ERRORS_RETURN),
    new Errhandler(MPI_ERRORS_ABORT)};

// MPI 4 gives errors that have no object to MPI_COMM_SELF, and MPI 3 gave them to MPI_COMM_WORLD.
// A program that has left MPI_COMM_SELF alone is taken to expect the latter.
MPI_Comm subject_of_the_rest = MPI_COMM_WORLD;

}  // namespace

void end_job(const char* call, const Error& error) {
  const std::string text = error.text.empty() ? "the program reported an error" : error.text;
  const std::string reason =
      std::string("failed in ") + call + ": " + text + " (" + name_of_class(error.code) + ")";
  const int status = error.code <= MPI_ERR_LASTCODE ? class_of(error.code) : 1;
  if (Engine::running) Engine::running->agent.abort(status, reason);
  const char* rank = std::getenv("SMC_RANK");
  std::fflush(nullptr);
  std::fprintf(stderr, "smc: rank %s %s\n", rank ? rank : "0", reason.c_str());
  _exit(status);
}

Errhandler& Errhandler::serving(const HandleKind& kind) {
  if (serves_ && serves_ != &kind)
    fail(MPI_ERR_ARG, "errhandler was made for a %s, not for a %s", serves_->noun, kind.noun);
  return *this;
}

int Errhandler::handle_error(int subject, const char* call, const Error& error) const {
  tool::notify(tool::EventType::kErrorRaised, class_of(error.code));
  if (!function_ && handle() != MPI_ERRORS_RETURN) end_job(call, error);
  if (!function_) return code_for(call, error);
  uintptr_t theirs = conversions_.their_handle(subject == handle() ? serves_->null : subject);
  int code = conversions_.their_code(code_for(call, error));
  function_(reinterpret_cast<MPI_Comm*>(&theirs), &code);
  // As in other MPIs, the function may change the code that the call returns.
  return conversions_.our_code(code);
}

void call_error_handler(const Object& subject, const char* call, int code) {
  subject.error_handler()->handle_error(subject.handle(), call, {code, ""});
}

int raise(const char* call, Subject subject, const Error& error) noexcept {
  const Object* found = error.subject.get();
  if (!found && subject.find) found = subject.find(subject.handle);
  if (!found) found = Comm::find(subject_of_the_rest);
  if (!found) end_job(call, error);
  const Ref<Errhandler> handler = *found->error_handler();
  return handler->handle_error(found->handle(), call, error);
}

void calls::comm_create_errhandler(MPI_Handler_function* function, MPI_Errhandler& errhandler) {
  errhandler = make<Errhandler>(function, Comm::kKind)->publish();
}

void calls::comm_set_errhandler(Comm& comm, Errhandler& errhandler) {
  comm.errhandler = errhandler.serving(Comm::kKind);
  if (comm.handle() == MPI_COMM_SELF) subject_of_the_rest = MPI_COMM_SELF;
}

void calls::comm_get_errhandler(Comm& comm, MPI_Errhandler& errhandler) {
  errhandler = comm.errhandler->publish();
}

void calls::comm_call_errhandler(Comm& comm, int code) {
  call_error_handler(comm, "MPI_Comm_call_errhandler", code);
}

// MPI_Comm_get_errhandler may have given a predefined one, which is then freed like any other.
void calls::errhandler_free(MPI_Errhandler& errhandler) {
  if (!Errhandler::get(errhandler, "errhandler").predefined())
    return Errhandler::get_own(errhandler, "errhandler").free(errhandler);
  errhandler = MPI_ERRHANDLER_NULL;
}

}  // namespace smc::mpi
