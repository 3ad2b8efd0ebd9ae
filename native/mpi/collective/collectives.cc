// From MPI's collectives to the engine's: which buffers count on this rank, and as which blocks.
#include "generated/mpi_calls.h"
#include "mpi/collective/op.h"
#include "mpi/collective/overlap.h"
#include "mpi/datatype/buffer.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {
namespace {

// A call as it is being put together, with all that must live as long as it does.
struct Plan {
  Plan(Operation operation, Comm& comm) : comm(comm) { call.operation = operation; }

  void give(const Side& side, int blocks = 1) {
    describe(call.input, side, given = blocks, input_type);
  }
  void take(const Side& side, int blocks = 1) {
    describe(call.output, side, taken = blocks, output_type);
  }

  // Only within one group can a buffer stand in for the other.
  bool in_place(const Side& side) { return call.in_place = side.in_place() && !comm->inter(); }

  void reduce_with(const Op& op) {
    op.describe(reduction, input_type ? *input_type : *output_type);
  }

  void require_apart(const Side& input, const Side& output) const {
    if (input.base == output.base && input.base && call.input.mean_bytes() > 0 &&
        call.output.mean_bytes() > 0) {
      fail(MPI_ERR_BUFFER, "%s and %s are both %p; use MPI_IN_PLACE for that", input.names.buffer,
           output.names.buffer, input.base);
    }
  }

  // Across an intercommunicator, the root's group has one root and the rest stand by.
  enum Role { kRoot, kMember, kIdle };
  Role set_root(int root) {
    if (root == MPI_PROC_NULL) return idle = true, kIdle;
    call.root = root == MPI_ROOT ? comm->rank() : root + (comm->inter() ? comm->size() : 0);
    return call.root == comm->rank() ? kRoot : kMember;
  }
  // The root within one group has a share of its own, like any member.
  bool has_share(Role role) const { return role == kMember || (role == kRoot && !comm->inter()); }

  Ref<Comm> comm;
  CollectiveCall call;
  Reduction reduction;
  Ref<Datatype> input_type, output_type;
  std::vector<Ref<Datatype>> block_types;
  int given = 0, taken = 0;  // blocks
  std::unique_ptr<InputCopy> input_copy;
  bool idle = false;

 private:
  void describe(Blocks& described, const Side& side, int blocks, Ref<Datatype>& type) {
    if (side.uneven()) return void(described = uneven_blocks(side, blocks, type));
    type = checked_type(side.base, blocks == 0 ? 0 : side.count, side.type, side.names);
    described.first = {displaced(side.base, 0), side.count, &type->layout()};
  }

  Blocks uneven_blocks(const Side& side, int blocks, Ref<Datatype>& type) {
    std::vector<Block> each;
    each.reserve(blocks);
    const bool mixed = side.types.name;
    for (Count i = 0, next = 0; i < blocks; i++) {
      const Count count = side.counts.count_at(i);
      // Programs give no real datatype for a block that is empty.
      const MPI_Datatype handle = !mixed      ? side.type
                                  : count > 0 ? side.types.first(blocks)[i]
                                              : MPI_BYTE;
      const Count place = side.displacements.name ? side.displacements[i] : next;
      const Count offset = mixed ? place : place * Datatype::get(handle, side.names.type).extent();
      std::byte* const start = displaced(side.base, offset);
      type = checked_type(side.in_place() ? side.base : start, count, handle, side.names);
      if (mixed) block_types.push_back(type);
      each.push_back({start, count, &type->layout()});
      next += count;
    }
    return Blocks(std::move(each));
  }
};

CollectiveCall&& with_reduction(Plan& plan) {
  if (plan.reduction.kernel || plan.reduction.user) plan.call.reduction = &plan.reduction;
  return std::move(plan.call);
}

void require_sizes_agreed(const Collective& collective) {
  const Request& ended = collective.request;
  if (ended.outcome == Outcome::kSuccess) return;
  require_no_failure(ended);
  // With blocks of their own sizes, programs often leave more room than is used.
  const bool exact = collective.call.input.each.empty() && collective.call.output.each.empty();
  if (ended.outcome == Outcome::kTruncated || (ended.outcome == Outcome::kShort && exact)) {
    fail(ended.outcome == Outcome::kTruncated ? MPI_ERR_TRUNCATE : MPI_ERR_NOT_SAME,
         "the ranks disagree on the size: rank %d of the job sent %lu bytes where this one "
         "expects %lu",
         engine().transport.job_rank(ended.peer), ended.size, ended.data.bytes);
  }
}

// A non-blocking or persistent call.
class Running : public Task {
 public:
  // A persistent collective takes its place in the order now, since ranks may start theirs in any.
  Running(Plan& plan, bool persistent)
      : plan_(std::move(plan)), collective_(plan_.comm->ranks(), with_reduction(plan_)) {
    if (persistent || plan_.idle) place_ = plan_.comm->ranks().collectives_started++;
    if (!persistent && plan_.idle) plan_.comm->ranks().started_aside++;
  }

  Request& request() override { return collective_.request; }

  void start() override {
    if (plan_.idle) {
      if (recorder) recorder->stands_by(collective_, *place_);
      return void(collective_.request.done = true);
    }
    if (plan_.input_copy) plan_.input_copy->refresh();
    place_ ? engine().runner.start_at(collective_, *place_)
           : engine().runner.start_aside(collective_);
    if (checker) [[unlikely]]
      checker->holds(collective_);
  }

  void report(MPI_Status* status) override {
    Task::report(status);
    require_sizes_agreed(collective_);
  }

 private:
  Plan plan_;
  Collective collective_;
  std::optional<uint32_t> place_;
};

void perform(Plan& plan, Form form) {
  if (form.request) {
    Comm& comm = *plan.comm;
    *form.request =
        Pending::launch(std::make_unique<Running>(plan, form.persistent), comm, form.persistent);
    return;
  }
  Collective collective(plan.comm->ranks(), with_reduction(plan));
  if (plan.idle) {
    const uint32_t place = plan.comm->ranks().collectives_started++;
    if (recorder) recorder->stands_by(collective, place);
    return;
  }
  if (plan.input_copy) plan.input_copy->refresh();
  engine().run(collective);
  require_sizes_agreed(collective);
}

// For the calls that only move data.
void exchange(Plan& plan, Form form) {
  const UsedBlocks input{plan.call.input, plan.given};
  if (overlap(input, {plan.call.output, plan.taken}))
    plan.input_copy = std::make_unique<InputCopy>(input);
  perform(plan, form);
}

void reduce_everywhere(Operation operation, const Operands& operands, Op& op, Comm& comm,
                       Form form) {
  Plan plan(operation, comm);
  if (!plan.in_place(operands.input)) plan.give(operands.input);
  // The first rank of an exclusive scan gets nothing, so it needs no buffer.
  const bool unused = operation == Operation::kExscan && comm.rank() == 0 && !operands.output.base;
  plan.take(unused ? operands.input : operands.output);
  plan.require_apart(operands.input, operands.output);
  plan.reduce_with(op);
  perform(plan, form);
}

const Topology& topology_of(const Comm& comm) {
  if (!comm.topology()) fail(MPI_ERR_TOPOLOGY, "comm has no topology, so it has no neighbours");
  return *comm.topology();
}

}  // namespace

void calls::barrier(Comm& comm, Form form) {
  Plan plan(Operation::kBarrier, comm);
  perform(plan, form);
}

void calls::bcast(const Side& buffer, int root, Comm& comm, Form form) {
  Plan plan(Operation::kBcast, comm);
  if (plan.set_root(root) != Plan::kIdle) plan.take(buffer);
  perform(plan, form);
}

void calls::gather(const Side& input, const Side& output, int root, Comm& comm, Form form) {
  Plan plan(output.uneven() ? Operation::kGatherv : Operation::kGather, comm);
  const Plan::Role role = plan.set_root(root);
  if (role == Plan::kRoot) plan.take(output, comm.peer_count());
  if (plan.has_share(role) && !(role == Plan::kRoot && plan.in_place(input))) plan.give(input);
  exchange(plan, form);
}

void calls::scatter(const Side& input, const Side& output, int root, Comm& comm, Form form) {
  Plan plan(input.uneven() ? Operation::kScatterv : Operation::kScatter, comm);
  const Plan::Role role = plan.set_root(root);
  if (role == Plan::kRoot) plan.give(input, comm.peer_count());
  if (plan.has_share(role) && !(role == Plan::kRoot && plan.in_place(output))) plan.take(output);
  exchange(plan, form);
}

void calls::allgather(const Side& input, const Side& output, Comm& comm, Form form) {
  Plan plan(output.uneven() ? Operation::kAllgatherv : Operation::kAllgather, comm);
  if (!plan.in_place(input)) plan.give(input);
  plan.take(output, comm.peer_count());
  exchange(plan, form);
}

void calls::alltoall(const Side& input, const Side& output, Comm& comm, Form form) {
  Plan plan(output.uneven() ? Operation::kAlltoallv : Operation::kAlltoall, comm);
  if (!plan.in_place(input)) plan.give(input, comm.peer_count());
  plan.take(output, comm.peer_count());
  if (!output.uneven() && input.type == output.type) plan.require_apart(input, output);
  exchange(plan, form);
}

void calls::reduce(const Operands& operands, Op& op, int root, Comm& comm, Form form) {
  Plan plan(Operation::kReduce, comm);
  const Plan::Role role = plan.set_root(root);
  if (role == Plan::kRoot) plan.take(operands.output);
  if (plan.has_share(role) && !(role == Plan::kRoot && plan.in_place(operands.input)))
    plan.give(operands.input);
  plan.require_apart(operands.input, operands.output);
  if (role != Plan::kIdle) plan.reduce_with(op);
  perform(plan, form);
}

void calls::allreduce(const Operands& operands, Op& op, Comm& comm, Form form) {
  reduce_everywhere(Operation::kAllreduce, operands, op, comm, form);
}

void calls::scan(const Operands& operands, Op& op, Comm& comm, Form form) {
  reduce_everywhere(Operation::kScan, operands, op, comm.intra_only("comm"), form);
}

void calls::exscan(const Operands& operands, Op& op, Comm& comm, Form form) {
  reduce_everywhere(Operation::kExscan, operands, op, comm.intra_only("comm"), form);
}

void calls::reduce_scatter(const Operands& operands, Op& op, Comm& comm, Form form) {
  const auto& [input, output] = operands;
  Plan plan(Operation::kReduceScatter, comm);
  plan.give(plan.in_place(input) ? output : input, comm.size());
  const Count own = output.uneven() ? output.counts[comm.rank()] : output.count;
  plan.take(Side(output.base, own, output.type, output.names));
  plan.require_apart(input, output);
  plan.reduce_with(op);
  perform(plan, form);
}

void calls::neighbor_allgather(const Side& input, const Side& output, Comm& comm, Form form) {
  Plan plan(Operation::kNeighborAllgather, comm);
  plan.give(input, !topology_of(comm).destinations.empty());
  plan.take(output, topology_of(comm).sources.size());
  exchange(plan, form);
}

void calls::neighbor_alltoall(const Side& input, const Side& output, Comm& comm, Form form) {
  Plan plan(Operation::kNeighborAlltoall, comm);
  plan.give(input, topology_of(comm).destinations.size());
  plan.take(output, topology_of(comm).sources.size());
  exchange(plan, form);
}

}  // namespace smc::mpi
