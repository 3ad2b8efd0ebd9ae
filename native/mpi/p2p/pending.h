// What stands behind an MPI_Request.
#pragma once

#include "mpi/comm/comm.h"
#include "mpi/datatype/datatype.h"
#include "mpi/p2p/status.h"

namespace smc::mpi {

// Any operation but a plain send or receive.
class Task {
 public:
  virtual ~Task() = default;
  // Done when the task is.
  virtual Request& request() = 0;
  // Called again for each start of a persistent request.
  virtual void start() = 0;
  // Once it is done, perhaps several times: fills in the status, if any, and throws its error.
  virtual void report(MPI_Status* status) { set_status(status, MPI_ANY_SOURCE, MPI_ANY_TAG, 0); }
  virtual void cancel() { fail(MPI_ERR_REQUEST, "request is of a kind that cannot be cancelled"); }
  // The program has let go of its handle. It may throw.
  virtual void retire() {}
};

class Pending {
 public:
  // For a plain send or receive, which the caller then starts in `message`.
  static Pending& make(Comm& comm, Datatype& type) {
    if (!orphans_.empty()) [[unlikely]]
      free_orphans();
    Pending& it = pool_.make();
    it.subject_ = comm;
    it.type_ = type;
    return it;
  }

  // Starts the task, unless it is persistent. The subject's error handler gets its errors.
  static MPI_Request launch(std::unique_ptr<Task>, Ref<Object> subject, bool persistent = false);

  static Pending& get(MPI_Request handle, const char* name) {
    Pending* found = pool_.find(handle ^ kFirstHandle);
    if (!found || found->orphaned_) [[unlikely]]
      refuse_handle(kKind, handle, name);
    return *found;
  }

  // Null for MPI_REQUEST_NULL, and for a persistent request that has not been started.
  static Pending* get_active(MPI_Request handle, const char* name) {
    Pending* found = handle == MPI_REQUEST_NULL ? nullptr : &get(handle, name);
    return found && found->active_ ? found : nullptr;
  }

  // Those that the program has yet to complete or free.
  static int count_active();
  // Waits for those on the communicator that the program has freed.
  static void finish_orphans_of(const Comm&);

  MPI_Request handle() const { return kFirstHandle | pool_.id(*this); }
  Request& request() { return task_ ? task_->request() : message; }
  Task* task() const { return task_.get(); }

  // Puts the task that `wrap` makes around its own.
  void wrap_task(const auto& wrap) { task_ = wrap(std::move(task_)); }

  void restart();
  void cancel();
  // Both need it done, and throw its error. `finish` also ends it, as a wait does.
  void report(MPI_Status*);
  void finish(MPI_Request& handle, MPI_Status* status) {
    if (task_ || message.outcome != Outcome::kSuccess) [[unlikely]]
      return finish_in_general(handle, status);
    if (status || checker) report(status);
    handle = MPI_REQUEST_NULL;
    pool_.destroy(*this);
  }
  // For one that `is_interrupted`. It stays active.
  [[noreturn]] void report_interruption() const;
  // As MPI_Request_free: the operation goes on.
  void abandon();

  Request message;

 private:
  static constexpr HandleKind kKind{MPI_REQUEST_NULL, "MPI_REQUEST_NULL", "request",
                                    MPI_ERR_REQUEST};
  static constexpr uint32_t kFirstHandle = encoding::made_handle(MPI_REQUEST_NULL, 0);

  [[gnu::noinline]] static void free_orphans();
  void finish_in_general(MPI_Request& handle, MPI_Status*);
  void end(MPI_Request& handle);

  static inline Pool<Pending>& pool_ = *new Pool<Pending>;
  static inline std::vector<Pending*> orphans_;

  Ref<Object> subject_;
  Ref<Datatype> type_;
  std::unique_ptr<Task> task_;
  bool active_ = true, persistent_ = false, orphaned_ = false;
};

[[gnu::cold]] void report_trouble(const Request& message, MPI_Status*);

// Of a send or a receive. One that was never started has MPI_PROC_NULL for its peer.
inline void report_message(const Request& message, MPI_Status* status) {
  if (message.kind == Request::Kind::kOther) return set_from_nobody(status);
  if (message.outcome != Outcome::kSuccess) [[unlikely]]
    return report_trouble(message, status);
  if (message.kind == Request::Kind::kSend)
    return set_status(status, MPI_ANY_SOURCE, MPI_ANY_TAG, 0);
  set_status(status, message.envelope.source, message.envelope.tag, message.received_bytes());
}

}  // namespace smc::mpi
