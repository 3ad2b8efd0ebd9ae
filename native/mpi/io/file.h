// An open file.
#pragma once

#include "engine/io/two_phase.h"
#include "mpi/io/shared_pointer.h"
#include "mpi/io/view.h"

namespace smc::mpi {

// Which of the many reads and writes was called.
struct Access {
  enum Pointer { kExplicit, kIndividual, kShared, kOrdered };

  bool write, collective;
  Pointer pointer;
  Count offset;
  // How it ends: with a status, a request, or a call of its own.
  MPI_Status* status = nullptr;
  MPI_Request* request = nullptr;
  bool split = false;
};

class File : public Handled<File> {
 public:
  static constexpr HandleKind kKind{4 << 26, "MPI_FILE_NULL", "file", MPI_ERR_FILE};

  // What stands behind MPI_FILE_NULL: only the error handler that new files get.
  File() : Handled(0), errhandler(*Errhandler::find(MPI_ERRORS_RETURN)) {}
  File(Ref<Comm>, Storage, int mode);

  static File& get(MPI_File, const char* argument);
  static File& get_or_null(MPI_File, const char* argument);
  static Subject subject(MPI_File);

  Errhandler* error_handler() const override { return errhandler.get(); }
  Communicator& ranks() const { return comm->ranks(); }
  void require_access(bool write) const;
  void require_random_access() const;
  void finish_calls() const;

  Ref<Errhandler> errhandler;
  Ref<Comm> comm;  // its own
  Storage storage;
  int mode = 0;
  Hints hints;
  bool atomic = false;
  int calls_under_way = 0;

  std::optional<View> view;
  Count pointer = 0;  // in etypes, like the shared one
  std::optional<SharedPointer> shared_pointer;
  std::optional<Count> split_result;  // the bytes moved, between a begin and its end

  // For two-phase access. They are the same on every rank.
  Count window_bytes = 1 << 20;
  int aggregators = 0;  // zero turns it off
};

void transfer_alone(const File&, const Transfer&);
// Collective, at this place in the order of the file's collectives. Where the ranks' shares
// interleave, it works in two phases. In the end, every rank has the error of the first that
// failed.
Steps transfer_together(const File&, Transfer, DeferredError&, uint32_t place);

}  // namespace smc::mpi
