// Waiting for requests, and testing them.
#include "generated/mpi_calls.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {
namespace {

constexpr char kEntry[] = "an entry of array_of_requests";

// A wait for it has no reason to go on.
bool is_over(const Request& request) { return request.done || is_interrupted(request); }

// The message may have come all the same, and a program may do nothing but wait again and again.
void finish(Pending& pending, MPI_Request& handle, MPI_Status* status) {
  if (!pending.request().done) [[unlikely]] {
    engine().waiter.poll();
    engine().waiter.wait([&] { return is_over(pending.request()); }, {});
    if (!pending.request().done) pending.report_interruption();
  }
  pending.finish(handle, status);
}

// The requests of one call. Those that are null or inactive take no part.
class Batch {
 public:
  Batch(Count count, Array<MPI_Request> handles) : handles_(handles.first(count)) {
    if (count > std::ssize(few_)) many_.resize(count);
    requests_ = {many_.empty() ? few_ : many_.data(), handles_.size()};
    for (Count i = 0; i < count; i++) {
      Pending* pending = Pending::get_active(handles_[i], kEntry);
      requests_[i] = pending ? &pending->request() : nullptr;
      any_active_ |= pending != nullptr;
    }
  }

  bool any_active() const { return any_active_; }
  bool done(size_t index) const { return requests_[index] && is_over(*requests_[index]); }

  bool all_done() {
    while (settled_ < requests_.size() && (!requests_[settled_] || done(settled_))) settled_++;
    return settled_ == requests_.size();
  }

  // MPI_UNDEFINED if there is none.
  int first_done() const {
    for (size_t i = 0; i < requests_.size(); i++) {
      if (done(i)) return i;
    }
    return MPI_UNDEFINED;
  }

  void wait_for_all() {
    engine().waiter.wait([&] { return all_done(); }, {requests_});
  }

  void wait_for_any() {
    engine().waiter.wait([&] { return !any_active_ || first_done() >= 0; }, {requests_, true});
  }

  void finish_first(int& index, MPI_Status* status) {
    index = first_done();
    index == MPI_UNDEFINED ? set_empty(status) : finish(index, status);
  }

  // With `indices` and `count`, only those that are done.
  void finish_many(const char* call, Array<MPI_Status> statuses, int* indices = nullptr,
                   int* count = nullptr) {
    MPI_Status* const first =
        statuses.data == MPI_STATUSES_IGNORE ? nullptr : statuses.first(handles_.size()).data();
    std::vector<std::pair<int, Error>> errors;
    int finished = 0;
    for (size_t i = 0; i < handles_.size(); i++) {
      if (indices && !done(i)) continue;
      if (indices) indices[finished] = i;
      try {
        finish(i, first ? first + finished : nullptr);
      } catch (const Error& error) {
        errors.emplace_back(finished, error);
      }
      finished++;
    }
    if (count) *count = finished;
    if (errors.empty()) return;
    if (first) {
      for (int i = 0; i < finished; i++) first[i].MPI_ERROR = MPI_SUCCESS;
      for (const auto& [i, error] : errors) first[i].MPI_ERROR = code_for(call, error);
    }
    Error& error = errors[0].second;
    throw Error{MPI_ERR_IN_STATUS, error.text + " (" + name_of_class(error.code) + ")",
                error.subject};
  }

 private:
  // It is looked up again, since a program may have listed it twice.
  void finish(size_t index, MPI_Status* status) {
    Pending* pending = Pending::get_active(handles_[index], kEntry);
    pending ? mpi::finish(*pending, handles_[index], status) : set_empty(status);
  }

  const std::span<MPI_Request> handles_;
  std::span<const Request*> requests_;
  const Request* few_[128];
  std::vector<const Request*> many_;
  size_t settled_ = 0;
  bool any_active_ = false;
};

// The short way for Waitany and Testany, which need not look beyond the first that is done.
bool finish_any_done(std::span<MPI_Request> handles, int& index, MPI_Status* status) {
  for (MPI_Request& handle : handles) {
    Pending* pending = Pending::get_active(handle, kEntry);
    if (!pending || !pending->request().done) continue;
    index = &handle - handles.data();
    pending->finish(handle, status);
    return true;
  }
  return false;
}

// The short way for Waitall: it ends plain messages in order, while later ones still travel. It
// stops at one that fails or keeps it waiting, and gives the number that it has passed.
size_t finish_in_order(std::span<MPI_Request> handles) {
  constexpr int kMostIdlePolls = 16;
  Waiter& waiter = engine().waiter;
  for (MPI_Request& handle : handles) {
    Pending* pending = Pending::get_active(handle, kEntry);
    if (!pending) continue;
    const Request& message = pending->message;
    if (pending->task()) return &handle - handles.data();
    for (int idle = 0; !message.done && idle < kMostIdlePolls && waiter.spins();)
      idle += !waiter.progress();
    if (!message.done || message.outcome != Outcome::kSuccess) return &handle - handles.data();
    pending->finish(handle, nullptr);
  }
  return handles.size();
}

bool poll(Pending& pending) {
  if (!pending.request().done) engine().waiter.poll();
  return pending.request().done;
}

}  // namespace

void calls::wait(MPI_Request& request, MPI_Status* status) {
  Pending* pending = Pending::get_active(request, "request");
  if (!pending) return set_empty(status);
  const Request* const only = &pending->request();
  engine().waiter.wait([&] { return is_over(*only); }, {{&only, 1}});
  finish(*pending, request, status);
}

void calls::test(MPI_Request& request, int& done, MPI_Status* status) {
  Pending* pending = Pending::get_active(request, "request");
  done = !pending || poll(*pending);
  if (done)
    pending ? pending->finish(request, status) : set_empty(status);
  else if (is_interrupted(pending->request()))
    pending->report_interruption();
}

void calls::request_get_status(MPI_Request request, int& done, MPI_Status* status) {
  Pending* pending = Pending::get_active(request, "request");
  done = !pending || poll(*pending);
  if (done) pending ? pending->report(status) : set_empty(status);
}

void calls::waitall(Count count, Array<MPI_Request> requests, Array<MPI_Status> statuses) {
  if (statuses.data == MPI_STATUSES_IGNORE) {
    const size_t finished = finish_in_order(requests.first(count));
    if ((count -= finished) == 0) return;
    requests.data += finished;
  }
  Batch batch(count, requests);
  batch.wait_for_all();
  batch.finish_many("MPI_Waitall", statuses);
}

void calls::testall(Count count, Array<MPI_Request> requests, int& done,
                    Array<MPI_Status> statuses) {
  Batch batch(count, requests);
  if (!batch.all_done()) engine().waiter.poll();
  if ((done = batch.all_done())) batch.finish_many("MPI_Testall", statuses);
}

void calls::waitany(Count count, Array<MPI_Request> requests, int& index, MPI_Status* status) {
  if (finish_any_done(requests.first(count), index, status)) return;
  Batch batch(count, requests);
  batch.wait_for_any();
  batch.finish_first(index, status);
}

void calls::testany(Count count, Array<MPI_Request> requests, int& index, int& done,
                    MPI_Status* status) {
  if ((done = finish_any_done(requests.first(count), index, status))) return;
  Batch batch(count, requests);
  engine().waiter.poll();
  index = MPI_UNDEFINED;
  if ((done = !batch.any_active() || batch.first_done() >= 0)) batch.finish_first(index, status);
}

void calls::waitsome(Count count, Array<MPI_Request> requests, int& finished, Array<int> indices,
                     Array<MPI_Status> statuses) {
  Batch batch(count, requests);
  // Else a request that is always done first would starve those that need progress.
  engine().waiter.progress();
  batch.wait_for_any();
  finished = MPI_UNDEFINED;
  if (batch.any_active())
    batch.finish_many("MPI_Waitsome", statuses, indices.first(count).data(), &finished);
}

void calls::testsome(Count count, Array<MPI_Request> requests, int& finished, Array<int> indices,
                     Array<MPI_Status> statuses) {
  Batch batch(count, requests);
  engine().waiter.poll();
  finished = MPI_UNDEFINED;
  if (batch.any_active())
    batch.finish_many("MPI_Testsome", statuses, indices.first(count).data(), &finished);
}

void calls::start(MPI_Request& request) { Pending::get(request, "request").restart(); }

void calls::startall(Count count, Array<MPI_Request> requests) {
  for (MPI_Request request : requests.first(count)) Pending::get(request, kEntry).restart();
}

void calls::cancel(MPI_Request& request) { Pending::get(request, "request").cancel(); }

void calls::request_free(MPI_Request& request) {
  Pending& pending = Pending::get(request, "request");
  request = MPI_REQUEST_NULL;
  pending.abandon();
}

void calls::test_cancelled(const MPI_Status& status, int& flag) { flag = cancelled(status); }

void calls::status_set_cancelled(MPI_Status& status, bool flag) {
  set_count(status, bytes_of(status), flag);
}

}  // namespace smc::mpi
