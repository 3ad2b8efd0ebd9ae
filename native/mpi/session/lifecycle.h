// The start and the end of MPI in this process. MPI_Init and each session are uses of one engine,
// which starts with the first of them. Where a session may follow, it lasts until the exit.
#pragma once

#include "generated/control.h"

namespace smc::mpi {

// Runs `work` as the engine ends, while messages can still be sent. The last one added runs first.
void at_finalize(void (*work)());

// Between MPI_Init and MPI_Finalize, or while a session is open.
bool in_use();
const char* why_not_in_use();

// The next four are for the body of an `enter_in_turn`.
void begin_session_use();
void end_session_use();
// From the end of this call on, several threads may be in MPI at once.
void ask_for_lock();
// The settings that differ from their defaults. Only the agent knows them, so this joins the job.
const std::vector<control::Setting>& changed_settings();

// Every call takes the engine's lock.
bool has_lock();

}  // namespace smc::mpi
