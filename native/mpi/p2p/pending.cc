#include "mpi/p2p/pending.h"

namespace smc::mpi {

MPI_Request Pending::launch(std::unique_ptr<Task> task, Ref<Object> subject, bool persistent) {
  if (!persistent) task->start();
  free_orphans();
  Pending& it = pool_.make();
  it.task_ = std::move(task);
  it.subject_ = std::move(subject);
  it.persistent_ = persistent;
  it.active_ = !persistent;
  return it.handle();
}

void Pending::restart() {
  if (!persistent_ || active_) {
    fail(MPI_ERR_REQUEST, "request is %#x, which is %s", handle(),
         persistent_ ? "still active" : "not persistent");
  }
  task_->start();
  active_ = true;
}

void Pending::cancel() {
  if (!active_) fail(MPI_ERR_REQUEST, "request is %#x, which has not been started", handle());
  task_ ? task_->cancel() : engine().transport.cancel(message);
}

void Pending::report(MPI_Status* status) {
  if (checker) [[unlikely]]
    checker->ends(request());
  try {
    task_ ? task_->report(status) : report_message(message, status);
  } catch (Error& error) {
    error.subject = subject_;
    throw;
  } catch (const Failure& failure) {
    Error error = error_for(failure);
    error.subject = subject_;
    throw error;
  }
}

void Pending::report_interruption() const {
  throw Error{
      MPIX_ERR_PROC_FAILED_PENDING,
      "a rank that could have sent the message has failed, and the receive is still pending",
      subject_};
}

void Pending::finish_orphans_of(const Comm& comm) {
  const auto is_its = [&](Pending* it) { return it->subject_.get() == &comm; };
  const auto is_under_way = [&](Pending* it) { return is_its(it) && !it->request().done; };
  engine().waiter.wait([&] { return std::ranges::none_of(orphans_, is_under_way); }, {});
  std::erase_if(orphans_, [&](Pending* it) { return is_its(it) && (pool_.destroy(*it), true); });
}

void Pending::finish_in_general(MPI_Request& handle, MPI_Status* status) {
  try {
    report(status);
  } catch (const Error&) {
    end(handle);
    throw;
  }
  end(handle);
}

void Pending::end(MPI_Request& handle) {
  active_ = false;
  if (persistent_) return;
  handle = MPI_REQUEST_NULL;
  const std::unique_ptr<Task> task = std::move(task_);
  pool_.destroy(*this);
  if (task) task->retire();
}

void Pending::abandon() {
  if (checker) checker->forget(request());
  persistent_ = false;
  MPI_Request unused;
  if (!active_ || request().done) return end(unused);
  orphaned_ = true;
  orphans_.push_back(this);
  if (task_) task_->retire();
}

// A few at a time and in turn, so that many orphans cost a new request no more than few do.
int Pending::count_active() {
  int count = 0;
  for (uint32_t id = 0; id < pool_.capacity(); id++) {
    const Pending* it = pool_.find(id);
    count += it && it->active_ && !it->orphaned_;
  }
  return count;
}

void Pending::free_orphans() {
  static size_t turn = 0;
  for (int i = 0; i < 4 && !orphans_.empty(); i++) {
    Pending*& orphan = orphans_[turn++ % orphans_.size()];
    if (!orphan->request().done) continue;
    pool_.destroy(*std::exchange(orphan, orphans_.back()));
    orphans_.pop_back();
  }
}

void report_trouble(const Request& message, MPI_Status* status) {
  if (message.outcome == Outcome::kCancelled)
    return set_status(status, MPI_ANY_SOURCE, MPI_ANY_TAG, 0, true);
  if (has_failed(message.outcome)) {
    const bool has_source = message.kind == Request::Kind::kReceive && message.envelope.source >= 0;
    set_status(status, has_source ? message.envelope.source : MPI_ANY_SOURCE, MPI_ANY_TAG, 0);
    throw Failure(message.outcome, message.communicator);
  }
  set_status(status, message.envelope.source, message.envelope.tag, message.received_bytes());
  fail(MPI_ERR_TRUNCATE,
       "the message from rank %d with tag %d has %lu bytes, but the buffer has room for %lu",
       message.envelope.source, message.envelope.tag, message.size, message.data.bytes);
}

}  // namespace smc::mpi
