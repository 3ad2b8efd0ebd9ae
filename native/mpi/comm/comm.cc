// What can be asked of a communicator, and set on it.
#include "mpi/comm/comm.h"

#include "engine/split.h"
#include "generated/mpi_calls.h"
#include "mpi/comm/group.h"
#include "mpi/tool/events.h"

namespace smc::mpi {

void Comm::use(Communicator& ranks) {
  ranks_ = &ranks;
  usable_ = !ranks.revoked();
  ranks.on_revoked = [this] { usable_ = false; };
}

void Comm::refuse_use(const char* argument) const {
  if (ready()) throw Failure(Outcome::kRevoked, ranks_);
  fail(MPI_ERR_COMM, "%s is still being made: wait for its request first", argument);
}

void Comm::stand_in_for_copy_of(Comm& original) {
  original_ = original;
  ranks_ = original.ranks_;
  topology_ = original.topology_;
}

void Comm::adopt(std::unique_ptr<Communicator> ranks) {
  owned_ = std::move(ranks);
  use(*owned_);
  original_ = {};
  set_topology(topology_);
  if (!name.empty()) ranks_->set_name(name);
  if (inter()) both_groups_ = join_groups(*ranks_);
}

void Comm::set_topology(std::shared_ptr<const Topology> topology) {
  topology_ = std::move(topology);
  if (!topology_) return;
  ranks_->sources = topology_->sources;
  ranks_->destinations = topology_->destinations;
  ranks_->cartesian = topology_->kind == MPI_CART;
}

int Comm::publish() {
  Handled::publish();
  tool::notify(tool::EventType::kCommunicatorCreated, handle());
  return handle();
}

Comm& Comm::intra_only(const char* argument) {
  if (inter())
    fail(MPI_ERR_COMM, "%s is an intercommunicator, which this call does not take", argument);
  return *this;
}

Comm& Comm::inter_only(const char* argument) {
  if (!inter()) fail(MPI_ERR_COMM, "%s is not an intercommunicator", argument);
  return *this;
}

void refuse_rank(int error_class, int rank, const char* name, const Comm& comm) {
  fail(error_class, "%s is %d, but the %sranks of %s are 0 to %d", name, rank,
       comm.inter() ? "remote " : "", comm.name.empty() ? "the communicator" : comm.name.c_str(),
       comm.peer_count() - 1);
}

void calls::comm_size(Comm& comm, int& size) { size = comm.size(); }
void calls::comm_rank(Comm& comm, int& rank) { rank = comm.rank(); }
void calls::comm_test_inter(Comm& comm, int& inter) { inter = comm.inter(); }
void calls::comm_remote_size(Comm& comm, int& size) { size = comm.inter_only("comm").peer_count(); }

void calls::comm_group(Comm& comm, MPI_Group& group) {
  group = publish_group(job_ranks(comm.ranks().local.members), comm.session);
}

void calls::comm_remote_group(Comm& comm, MPI_Group& group) {
  group = publish_group(job_ranks(comm.inter_only("comm").ranks().remote.members), comm.session);
}

void calls::comm_compare(Comm& first, Comm& second, int& result) {
  if (&first == &second) return void(result = MPI_IDENT);
  const Communicator &a = first.ranks(), &b = second.ranks();
  result =
      std::max({a.inter() == b.inter() ? MPI_CONGRUENT : MPI_UNEQUAL,
                compare_members(*job_ranks(a.local.members), *job_ranks(b.local.members)),
                compare_members(*job_ranks(a.peers().members), *job_ranks(b.peers().members))});
}

void calls::comm_set_name(Comm& comm, const char* name) {
  comm.name = name;
  if (comm.ready()) comm.ranks().set_name(name);
}

void calls::comm_get_name(MPI_Comm comm, Array<char> name, int& length) {
  length = copy_text(Comm::name_of(comm, "comm"), name, MPI_MAX_OBJECT_NAME);
}

// None changes what SMC does. It keeps those that MPI defines, for libraries that read them back.
void calls::comm_set_info(Comm& comm, const Hints& hints) {
  for (const auto& [key, value] : hints) {
    if (key.starts_with("mpi_") && key != kMemoryKindsKey && key != kMemoryAssertionKey)
      set_hint(comm.hints, key, value);
  }
  take_memory_assertion(comm.hints, hints);
}

void calls::comm_get_info(Comm& comm, MPI_Info& info) {
  Hints hints = comm.hints;
  for (const char* key :
       {"mpi_assert_no_any_tag", "mpi_assert_no_any_source", "mpi_assert_exact_length",
        "mpi_assert_allow_overtaking", "mpi_assert_strict_persistent_collective_ordering"}) {
    if (!find_hint(hints, key)) set_hint(hints, key, "false");
  }
  set_hint(hints, kMemoryKindsKey, comm.memory_kinds());
  info = make<Info>(std::move(hints))->publish();
}

void calls::comm_free(MPI_Comm& handle) {
  Comm& comm = Comm::get_own(handle, "comm");
  comm.attributes.clear(handle);
  tool::notify(tool::EventType::kCommunicatorFreed, handle);
  comm.free(handle);
}

}  // namespace smc::mpi
