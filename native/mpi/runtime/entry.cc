#include "mpi/runtime/entry.h"

namespace smc::mpi {

int raise_current(const char* call, Subject subject) noexcept {
  try {
    throw;
  } catch (const Error& error) {
    return raise(call, subject, error);
  } catch (const std::bad_alloc&) {
    return raise(call, subject, {MPI_ERR_NO_MEM, "there is not enough memory"});
  } catch (const std::length_error&) {
    return raise(call, subject, {MPI_ERR_NO_MEM, "there is not enough memory"});
  } catch (const std::exception& error) {
    return raise(call, subject, {MPI_ERR_OTHER, error.what()});
  }
}

int not_running(const char* call) noexcept {
  int finalized;
  calls::finalized(finalized);
  return raise(call, {},
               {MPI_ERR_OTHER,
                finalized ? "it was called after MPI_Finalize" : "it was called before MPI_Init"});
}

int unsupported(const char* call) noexcept {
  const Error error{MPI_ERR_UNSUPPORTED_OPERATION, "SMC does not have this function"};
  // The tool interface returns its errors, and programs go on without it.
  if (std::string_view(call).starts_with("MPI_T_")) return code_for(call, error);
  return raise(call, {}, error);
}

int enter(CallSite& site, Subject subject, Body body) { return enter_inline(site, subject, body); }

int enter_any_time(CallSite& site, Subject subject, Body body) {
  return Engine::running ? enter(site, subject, body) : enter_unguarded(site, subject, body);
}

int enter_unguarded(CallSite& site, Subject subject, Body body) {
  try {
    body(nullptr);
    return MPI_SUCCESS;
  } catch (...) {
    return raise_current(site.name, subject);
  }
}

}  // namespace smc::mpi
