// What the generated entry points stand on: the guard around a call, and the checks of arguments.
#pragma once

#include "generated/mpi_calls.h"
#include "mpi/collective/op.h"
#include "mpi/comm/comm.h"
#include "mpi/comm/group.h"
#include "mpi/p2p/partitioned.h"
#include "mpi/p2p/status.h"
#include "mpi/runtime/export.h"
#include "mpi/runtime/record.h"

namespace smc::mpi {

// A call's checks and work, by reference.
class Body {
 public:
  template <class Lambda>
  Body(const Lambda& lambda)
      : lambda_(&lambda),
        run_([](const void* it, Event* event) { (*static_cast<const Lambda*>(it))(event); }) {}
  void operator()(Event* event) const { run_(lambda_, event); }

 private:
  const void* lambda_;
  void (*run_)(const void*, Event*);
};

// From a catch block. No exception crosses into the program.
[[gnu::cold]] int raise_current(const char* call, Subject) noexcept;
[[gnu::cold]] int not_running(const char* call) noexcept;
int unsupported(const char* call) noexcept;

template <class Work>
[[gnu::always_inline]] inline int enter_inline(CallSite& site, Subject subject, const Work& work) {
  if (!Engine::running) [[unlikely]]
    return not_running(site.name);
  Call call(*Engine::running, site);
  try {
    work(call.event());
    return MPI_SUCCESS;
  } catch (...) {
    return raise_current(site.name, subject);
  }
}

int enter(CallSite&, Subject, Body);
int enter_unguarded(CallSite&, Subject, Body);
// These are in session/lifecycle.cc. The body of the last two may start or end the engine.
int enter_any_time(CallSite&, Subject, Body);
int enter_in_turn(CallSite&, Subject, Body);
int enter_opening(CallSite&, Subject, Body);

}  // namespace smc::mpi
