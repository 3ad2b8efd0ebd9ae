// MPI Sessions, and their process sets.
#pragma once

#include <memory>

#include "engine/communicator.h"
#include "mpi/runtime/errhandler.h"
#include "mpi/runtime/info.h"

namespace smc::mpi {

class SendBuffer;

// By their values.
constexpr const char* kThreadLevels[] = {"MPI_THREAD_SINGLE", "MPI_THREAD_FUNNELED",
                                         "MPI_THREAD_SERIALIZED", "MPI_THREAD_MULTIPLE"};

class Session : public Handled<Session> {
 public:
  static constexpr HandleKind kKind{MPI_SESSION_NULL, "MPI_SESSION_NULL", "session",
                                    MPI_ERR_SESSION};

  Session(Errhandler& errhandler, int thread_level, std::string memory_kinds)
      : errhandler(errhandler), thread_level(thread_level), memory_kinds(std::move(memory_kinds)) {}

  // Its groups and communicators may keep the object after it has been finalized.
  static Session& get(int handle, const char* argument) { return get_own(handle, argument); }

  Errhandler* error_handler() const override { return errhandler.get(); }

  Ref<Errhandler> errhandler;
  std::shared_ptr<SendBuffer> send_buffer;
  const int thread_level;
  const std::string memory_kinds;
};

// The ranks of the process set with this name, as this rank sees it; or null.
Members find_process_set(const std::string& name);

}  // namespace smc::mpi
