#include "mpi/runtime/entry.h"

#include "mpi/session/lifecycle.h"

namespace smc::mpi {

int raise_current(const char* call, Subject subject) noexcept {
  try {
    throw;
  } catch (const Error& error) {
    return raise(call, subject, error);
  } catch (const Failure& failure) {
    return raise(call, subject, error_for(failure));
  } catch (const std::bad_alloc&) {
    return raise(call, subject, {MPI_ERR_NO_MEM, "there is not enough memory"});
  } catch (const std::length_error&) {
    return raise(call, subject, {MPI_ERR_NO_MEM, "there is not enough memory"});
  } catch (const std::exception& error) {
    return raise(call, subject, {MPI_ERR_OTHER, error.what()});
  }
}

int not_running(const char* call) noexcept {
  return raise(call, {}, {MPI_ERR_OTHER, why_not_in_use()});
}

int unsupported(const char* call) noexcept {
  return raise(call, {}, {MPI_ERR_UNSUPPORTED_OPERATION, "SMC does not have this function"});
}

int enter(CallSite& site, Subject subject, Body body) {
  return in_use() ? enter_inline(site, subject, body) : not_running(site.name);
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
