// User-level failure mitigation (ULFM): the MPIX_Comm calls.
#include "engine/dynamic/agreement.h"
#include "generated/mpi_calls.h"
#include "mpi/comm/group.h"
#include "mpi/dynamic/refusals.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {
namespace {

// These calls take a revoked communicator, but not one that is still being made.
Communicator& ranks_of(Comm& comm) {
  if (!comm.ready()) comm.refuse_use("comm");
  return comm.ranks();
}

class Deciding : public Task {
 public:
  explicit Deciding(Comm& comm) : comm_(comm), agreement_(ranks_of(comm)) {
    refused_as(MPI_ERR_UNSUPPORTED_OPERATION, [&] { require_one_job(comm.ranks()); });
    request().owner = this;
    request().on_done = [](Request& done) { static_cast<Deciding*>(done.owner)->take_answer(); };
  }

  Request& request() final { return agreement_.request(); }

  void run() {
    start();
    engine().waiter.wait(request());
    report(nullptr);
  }

 protected:
  virtual void take_answer() = 0;

  const Ref<Comm> comm_;
  Agreement agreement_;
};

class Agreeing final : public Deciding {
 public:
  Agreeing(Comm& comm, int& flag) : Deciding(comm), flag_(flag) {}

  void start() override { agreement_.start_with(flag_); }
  void report(MPI_Status* status) override {
    Task::report(status);
    if (agreement_.met_failure()) throw Failure(Outcome::kRankFailed, &comm_->ranks());
  }

 private:
  void take_answer() override { flag_ = agreement_.flag(); }

  int& flag_;
};

class Shrinking final : public Deciding {
 public:
  explicit Shrinking(Comm& comm)
      : Deciding(comm), child(make<Comm>(*comm.errhandler, comm.session)) {
    child->stand_in_for_copy_of(comm);
    child->set_topology(nullptr);
  }

  void start() override { agreement_.start_shrinking(); }
  void report(MPI_Status* status) override {
    Task::report(status);
    if (!child->ready()) fail(MPIX_ERR_PROC_FAILED, "every rank of the remote group has failed");
  }

  const Ref<Comm> child;

 private:
  void take_answer() override {
    if (auto survivors = agreement_.survivors()) child->adopt(std::move(survivors));
  }
};

MPI_Group oldest_failures(Comm& comm, size_t count) {
  const Communicator& ranks = comm.ranks();
  auto peers = std::make_shared<std::vector<int32_t>>();
  for (int32_t number : std::span(ranks.failed).first(count))
    peers->push_back(ranks.member(number).peer);
  return publish_group(job_ranks(peers), comm.session);
}

}  // namespace

void calls::comm_revoke(Comm& comm) {
  refused_as(MPI_ERR_UNSUPPORTED_OPERATION, [&] { engine().failures.revoke(ranks_of(comm)); });
}

void calls::comm_is_revoked(Comm& comm, int& flag) {
  engine().news.catch_up();
  flag = ranks_of(comm).revoked();
}

void calls::comm_shrink(Comm& comm, MPI_Comm& made) {
  made = MPI_COMM_NULL;
  Shrinking shrinking(comm);
  shrinking.run();
  made = shrinking.child->publish();
}

void calls::comm_ishrink(Comm& comm, MPI_Comm& made, MPI_Request& request) {
  auto shrinking = std::make_unique<Shrinking>(comm);
  made = shrinking->child->publish();
  request = Pending::launch(std::move(shrinking), comm);
}

void calls::comm_agree(Comm& comm, int& flag) { Agreeing(comm, flag).run(); }

void calls::comm_iagree(Comm& comm, int& flag, MPI_Request& request) {
  request = Pending::launch(std::make_unique<Agreeing>(comm, flag), comm);
}

void calls::comm_get_failed(Comm& comm, MPI_Group& group) {
  engine().news.catch_up();
  group = oldest_failures(comm, ranks_of(comm).failed.size());
}

void calls::comm_ack_failed(Comm& comm, int most, int& count) {
  Communicator& ranks = ranks_of(comm);
  count = ranks.acknowledged = std::clamp<size_t>(most, ranks.acknowledged, ranks.failed.size());
}

void calls::comm_failure_ack(Comm& comm) {
  engine().news.catch_up();
  int count;
  comm_ack_failed(comm, INT_MAX, count);
}

void calls::comm_failure_get_acked(Comm& comm, MPI_Group& group) {
  group = oldest_failures(comm, ranks_of(comm).acknowledged);
}

}  // namespace smc::mpi
