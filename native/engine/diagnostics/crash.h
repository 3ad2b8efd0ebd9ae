// What a rank does for whoever debugs it.
#pragma once

#include "engine/progress/waiter.h"

namespace smc {

// While it exists, a fatal signal is reported to the agent. Handlers that were there before it
// still come first, and may deal with the signal.
class CrashReporter {
 public:
  CrashReporter(const Agent&, const Waiter&, control::OnCrash);
  CrashReporter(const CrashReporter&) = delete;
  ~CrashReporter();
};

// Returns once a debugger has attached and let the process go on.
void wait_for_debugger(Agent&);

}  // namespace smc
