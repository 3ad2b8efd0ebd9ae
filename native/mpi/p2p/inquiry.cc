// Asking after several requests without completing them, and the fields of a status.
#include <numeric>

#include "generated/mpi_calls.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {
namespace {

class Inquiry {
 public:
  Inquiry(Count count, Array<const MPI_Request> handles) {
    // First, since another thread may get the engine meanwhile.
    engine().waiter.poll();
    for (MPI_Request handle : handles.first(count)) {
      Pending* pending = Pending::get_active(handle, "an entry of array_of_requests");
      if (pending && pending->request().done) done.push_back(requests_.size());
      active += pending != nullptr;
      requests_.push_back(pending);
    }
  }

  void report(int index, MPI_Status* status) const {
    requests_[index] ? requests_[index]->report(status) : set_empty(status);
  }

  void report(const char* call, const std::vector<int>& indices, Array<MPI_Status> statuses) const {
    const bool wanted = statuses.data != MPI_STATUSES_IGNORE;
    MPI_Status* const first = wanted ? statuses.first(indices.size()).data() : nullptr;
    std::vector<int> codes(indices.size(), MPI_SUCCESS);
    std::optional<Error> failure;
    for (size_t i = 0; i < indices.size(); i++) {
      try {
        report(indices[i], wanted ? first + i : nullptr);
      } catch (const Error& error) {
        codes[i] = code_for(call, error);
        if (!failure) failure = error;
      }
    }
    if (!failure) return;
    for (size_t i = 0; wanted && i < codes.size(); i++) first[i].MPI_ERROR = codes[i];
    throw Error{MPI_ERR_IN_STATUS, failure->text + " (" + name_of_class(failure->code) + ")",
                failure->subject};
  }

  std::vector<int> done;
  size_t active = 0;

 private:
  std::vector<Pending*> requests_;  // null for one that is inactive
};

}  // namespace

void calls::request_get_status_all(Count count, Array<const MPI_Request> requests, int& done,
                                   Array<MPI_Status> statuses) {
  const Inquiry inquiry(count, requests);
  if (!(done = inquiry.done.size() == inquiry.active)) return;
  std::vector<int> all(count);
  std::iota(all.begin(), all.end(), 0);
  inquiry.report("MPI_Request_get_status_all", all, statuses);
}

void calls::request_get_status_any(Count count, Array<const MPI_Request> requests, int& index,
                                   int& done, MPI_Status* status) {
  const Inquiry inquiry(count, requests);
  index = inquiry.done.empty() ? MPI_UNDEFINED : inquiry.done[0];
  done = index != MPI_UNDEFINED || inquiry.active == 0;
  if (done) index == MPI_UNDEFINED ? set_empty(status) : inquiry.report(index, status);
}

void calls::request_get_status_some(Count count, Array<const MPI_Request> requests, int& finished,
                                    Array<int> indices, Array<MPI_Status> statuses) {
  const Inquiry inquiry(count, requests);
  finished = inquiry.active > 0 ? std::ssize(inquiry.done) : MPI_UNDEFINED;
  std::ranges::copy(inquiry.done, indices.first(count).begin());
  inquiry.report("MPI_Request_get_status_some", inquiry.done, statuses);
}

void calls::status_get_source(const MPI_Status& status, int& source) { source = status.MPI_SOURCE; }
void calls::status_get_tag(const MPI_Status& status, int& tag) { tag = status.MPI_TAG; }
void calls::status_get_error(const MPI_Status& status, int& error) { error = status.MPI_ERROR; }
void calls::status_set_source(MPI_Status& status, int source) { status.MPI_SOURCE = source; }
void calls::status_set_tag(MPI_Status& status, int tag) { status.MPI_TAG = tag; }
void calls::status_set_error(MPI_Status& status, int error) { status.MPI_ERROR = error; }

}  // namespace smc::mpi
