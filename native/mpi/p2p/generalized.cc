// Generalized requests: operations that the program runs itself.
#include <unordered_map>

#include "generated/mpi_calls.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {
namespace {

class Generalized : public Task {
 public:
  Generalized(MPI_Grequest_query_function* query, MPI_Grequest_free_function* free,
              MPI_Grequest_cancel_function* cancel, void* state, Language language)
      : query_(query),
        free_(free),
        cancel_(cancel),
        state_(state),
        fortran_(language != Language::kC) {}

  Request& request() override { return request_; }
  void start() override {}

  void report(MPI_Status* status) override {
    Conversions::Status filled{status ? *status : MPI_Status{}};
    Task::report(&filled.ours);
    conversions_.to_their_status(filled);
    const int code = fortran_ ? from_fortran(query_, &filled) : query_(state_, &filled.ours);
    conversions_.to_our_status(filled);
    if (status) *status = filled.ours;
    require_success(code);
  }

  void cancel() override {
    int done = request_.done;
    require_success(fortran_ ? from_fortran(cancel_, &done) : cancel_(state_, done));
  }

  // The program's free function runs once the request is both complete and let go of.
  void retire() override {
    retired_ = true;
    if (request_.done) require_success(fortran_ ? from_fortran(free_) : free_(state_));
  }

  void complete() {
    engine().transport.complete(request_);
    if (retired_) retire();
  }

 private:
  void require_success(int code) const {
    if (code != MPI_SUCCESS) throw Error{conversions_.our_code(code), ""};
  }

  template <class Function, class... Arguments>
  int from_fortran(Function* function, Arguments... arguments) const {
    int code = MPI_SUCCESS;
    using Subroutine = void(void*, Arguments..., int*);
    callback_as<Subroutine>(function)(state_, arguments..., &code);
    return code;
  }

  Request request_;
  MPI_Grequest_query_function* query_;
  MPI_Grequest_free_function* free_;
  MPI_Grequest_cancel_function* cancel_;
  void* state_;
  const Conversions& conversions_ = callers_conversions();
  bool fortran_, retired_ = false;
};

// By handle, which stays good for completing even after MPI_Request_free.
std::unordered_map<MPI_Request, Generalized*> incomplete;

}  // namespace

void calls::grequest_start(MPI_Grequest_query_function* query, MPI_Grequest_free_function* free,
                           MPI_Grequest_cancel_function* cancel, void* state, MPI_Request& request,
                           Language language) {
  auto task =
      std::make_unique<Generalized>(&required(query, "query_fn"), &required(free, "free_fn"),
                                    &required(cancel, "cancel_fn"), state, language);
  Generalized* const started = task.get();
  request = Pending::launch(std::move(task), {});
  incomplete[request] = started;
}

void calls::grequest_complete(MPI_Request request) {
  const auto found = incomplete.extract(request);
  if (!found)
    fail(MPI_ERR_REQUEST, "request is %#x, which is no incomplete generalized request", request);
  found.mapped()->complete();
}

}  // namespace smc::mpi
