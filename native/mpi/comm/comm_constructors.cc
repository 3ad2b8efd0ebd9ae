// MPI's ways to make one communicator from another, on top of engine/split.h.
#include "engine/collective/exchange.h"
#include "engine/dynamic/handshake.h"
#include "engine/split.h"
#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"
#include "mpi/comm/group.h"
#include "mpi/dynamic/refusals.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {
namespace {

static_assert(MPI_UNDEFINED < 0, "the engine gives no communicator for a negative colour");

// Some ranks of a communicator, with messages apart from the program's and from its collectives.
Communicator internal_subset(const Communicator::Group& whole, const std::vector<int>& places,
                             int rank) {
  constexpr uint32_t kInternal = 1u << 31;
  auto members = std::make_shared<std::vector<int32_t>>();
  std::vector<uint32_t> contexts;
  for (int place : places) {
    members->push_back((*whole.members)[place]);
    contexts.push_back(whole.context(place) | kInternal);
  }
  return {rank, {members, contexts}};
}

std::vector<int> places_of(const Group& group, const Comm& comm) {
  const std::vector<int> places = places_in(*job_ranks(comm.ranks().local.members), *group.members);
  if (const auto stray = std::ranges::find(places, MPI_UNDEFINED); stray != places.end())
    fail(MPI_ERR_GROUP, "rank %td of group is not in comm", stray - places.begin());
  return places;
}

// Point-to-point, where MPI_Comm_create_group uses a collective, so that equal tags of the two stay
// apart. The source is a shared number, since all of a leader's pairs share its context.
void swap_in_pair(const Communicator& pair, int tag, const Data& given, const Data& taken) {
  Request send, receive;
  pair.prepare_send(send, given, 1 - pair.rank, tag);
  pair.prepare_receive(receive, taken, 1 - pair.rank, tag);
  send.envelope.source = pair.shared_number(pair.own_peer());
  receive.envelope.source = pair.shared_number(receive.peer);
  engine().transport.receive(receive);
  engine().transport.send(send, SendMode::kStandard);
  engine().waiter.wait(receive);
  engine().waiter.wait(send);
  require_no_failure(receive);
  if (receive.size != taken.bytes)
    fail(MPI_ERR_TAG, "tag is %d, which another call between the same leaders is using", tag);
}

// Between the two leaders. Other threads may be using every other tag.
template <class List>
List swap_with_leader(const Comm& bridge, int leader, int tag, const List& ours) {
  const Communicator& whole = bridge.everyone();
  const int place = places_in(*whole.local.members, {bridge.ranks().peer(leader)})[0];
  const auto [low, high] = std::minmax(place, whole.rank);
  const Communicator pair = internal_subset(whole.local, {low, high}, whole.rank == high);
  const uint32_t our_size = ours.size();
  uint32_t their_size = 0;
  swap_in_pair(pair, tag, Data::contiguous(&our_size, sizeof our_size),
               Data::contiguous(&their_size, sizeof their_size));
  List theirs(their_size, typename List::value_type{});
  swap_in_pair(pair, tag, Data::contiguous(ours.data(), our_size * sizeof ours[0]),
               Data::contiguous(theirs.data(), their_size * sizeof ours[0]));
  return theirs;
}

class Duplication : public Task {
 public:
  Duplication(Comm& parent, Comm& child)
      : parent_(parent),
        child_(child),
        own_(split_entry(parent.ranks(), 0, 0)),
        all_(parent.everyone().size()),
        exchange_(parent.everyone(), {Operation::kAllgather, byte_blocks(&own_, sizeof own_),
                                      byte_blocks(all_.data(), sizeof own_)}) {
    exchange_.request.owner = this;
    exchange_.request.on_done = [](Request& done) {
      const Duplication& it = *static_cast<Duplication*>(done.owner);
      if (has_failed(done.outcome)) return;
      it.child_->adopt(split_result(it.parent_->ranks(), it.parent_->everyone(), it.all_));
    };
  }

  Request& request() override { return exchange_.request; }
  void start() override { engine().runner.start(exchange_); }
  void report(MPI_Status* status) override {
    Task::report(status);
    require_no_failure(exchange_.request);
  }

 private:
  const Ref<Comm> parent_, child_;
  const SplitEntry own_;
  std::vector<SplitEntry> all_;
  Collective exchange_;
};

// The attributes are those at the time of the call, even where it doesn't block.
Ref<Comm> begin_copy(Comm& parent, const Hints& hints) {
  const Ref<Comm> child = make<Comm>(*parent.errhandler, parent.session);
  child->stand_in_for_copy_of(parent);
  calls::comm_set_info(*child, hints);
  child->attributes.copy_from(parent.handle(), parent.attributes);
  return child;
}

}  // namespace

Ref<Comm> child_of(const Comm& parent, std::unique_ptr<Communicator> ranks) {
  if (!ranks) return {};
  const Ref<Comm> child = make<Comm>(*parent.errhandler, parent.session);
  child->adopt(std::move(ranks));
  return child;
}

Ref<Comm> split(Comm& parent, int colour, int key) {
  const Ref<Comm> held = parent;
  const std::vector<SplitEntry> all =
      gather_all(parent.everyone(), split_entry(parent.ranks(), colour, key));
  return child_of(parent, split_result(parent.ranks(), parent.everyone(), all));
}

void calls::comm_dup(Comm& comm, MPI_Comm& made) { comm_dup_with_info(comm, {}, made); }

void calls::comm_dup_with_info(Comm& comm, const Hints& hints, MPI_Comm& made) {
  made = MPI_COMM_NULL;
  const Ref<Comm> child = begin_copy(comm, hints);
  Duplication duplication(comm, *child);
  duplication.start();
  engine().waiter.wait(duplication.request());
  duplication.report(nullptr);
  made = child->publish();
}

void calls::comm_idup(Comm& comm, MPI_Comm& made, MPI_Request& request) {
  comm_idup_with_info(comm, {}, made, request);
}

void calls::comm_idup_with_info(Comm& comm, const Hints& hints, MPI_Comm& made,
                                MPI_Request& request) {
  made = MPI_COMM_NULL;
  const Ref<Comm> child = begin_copy(comm, hints);
  request = Pending::launch(std::make_unique<Duplication>(comm, *child), comm);
  made = child->publish();
}

// Within a communicator ranks may give different groups, which their first members tell apart.
void calls::comm_create(Comm& comm, Group& group, MPI_Comm& made) {
  const std::vector<int> places = places_of(group, comm);
  const int rank = group.rank();
  made = publish(split(comm, rank == MPI_UNDEFINED ? rank : comm.inter() ? 0 : places[0], rank));
}

void calls::comm_create_group(Comm& comm, Group& group, int tag, MPI_Comm& made) {
  const std::vector<int> places = places_of(group, comm.intra_only("comm"));
  made = MPI_COMM_NULL;
  if (group.rank() == MPI_UNDEFINED) return;
  Communicator among = internal_subset(comm.ranks().local, places, group.rank());
  among.collectives_started = tag;
  const std::vector<SplitEntry> all = gather_all(among, split_entry(among, 0, 0));
  made = publish(child_of(comm, communicator_of(group_of(among, all, 0, among.local.members))));
}

void calls::comm_split(Comm& comm, int colour, int key, MPI_Comm& made) {
  if (colour < 0 && colour != MPI_UNDEFINED)
    fail(MPI_ERR_ARG, "color is %d, but it must be MPI_UNDEFINED or at least 0", colour);
  made = publish(split(comm, colour, key));
}

// Only the leader need give a bridge, so only it looks for one.
static void join_sides(Comm& local, int leader, const std::function<const Comm&()>& find_bridge,
                       int remote_leader, int tag, MPI_Comm& made) {
  if (leader < 0 || leader >= local.intra_only("local_comm").size())
    refuse_rank(MPI_ERR_RANK, leader, "local_leader", local);
  Communicator& ranks = local.ranks();
  // A colour other than 0 says that the groups may be of different worlds, and so need a
  // connection. The leader adds that of the bridge to their first entry, and as its key, which
  // group comes first.
  const std::vector<SplitEntry> ours = gather_all(ranks, split_entry(ranks, ranks.first_peer, 0));
  std::vector<SplitEntry> theirs;
  const Comm* bridge = nullptr;
  if (local.rank() == leader) {
    bridge = &find_bridge();
    if (remote_leader < 0 || remote_leader >= bridge->peer_count())
      refuse_rank(MPI_ERR_RANK, remote_leader, "remote_leader", *bridge);
    const int32_t other = bridge->ranks().peer(remote_leader);
    if (std::ranges::count(*job_ranks(ranks.local.members), engine().transport.job_rank(other)) > 0)
      fail(MPI_ERR_RANK, "remote_leader is %d, which is in local_comm", remote_leader);
    try {
      theirs = swap_with_leader(*bridge, remote_leader, checked_tag(tag, "tag"), ours);
      theirs[0].colour |= bridge->ranks().first_peer;
      theirs[0].key = bridge->ranks().own_peer() < other;
    } catch (const Failure&) {
      broadcast(ranks, theirs, leader);
      throw;
    }
  }
  broadcast(ranks, theirs, leader);
  if (theirs.empty()) throw Failure(Outcome::kRankFailed, nullptr);
  const bool first = std::exchange(theirs[0].key, 0);
  if (ours[0].colour == 0 && theirs[0].colour == 0) {
    made = publish(
        child_of(local, communicator_of(group_of(ranks, ours, 0), group_of(ranks, theirs, 0))));
    return;
  }
  const auto swap = [&](const std::string& bytes, bool) {
    try {
      return swap_with_leader(*bridge, remote_leader, tag, bytes);
    } catch (const Failure& failure) {
      throw Refused(failure.what());
    }
  };
  made = publish(child_of(local, refused_as(MPI_ERR_OTHER, [&] {
                            return connect_groups(ranks, leader, first, swap);
                          })));
}

void calls::intercomm_create(Comm& local, int leader, MPI_Comm peer_comm, int remote_leader,
                             int tag, MPI_Comm& made) {
  const auto bridge = [&]() -> Comm& { return Comm::get(peer_comm, "peer_comm"); };
  join_sides(local, leader, bridge, remote_leader, tag, made);
}

void calls::comm_create_from_group(Group& group, const char* tag, const Hints& hints,
                                   Errhandler& errhandler, MPI_Comm& made) {
  const int number = std::hash<std::string_view>()(tag) & INT_MAX;
  errhandler.serving(Comm::kKind);
  const Ref<Session> session = group.session;
  comm_create_group(*Comm::world, group, number, made);
  if (made == MPI_COMM_NULL) return;
  Comm::find(made)->session = session;
  comm_set_errhandler(*Comm::find(made), errhandler);
  comm_set_info(*Comm::find(made), hints);
}

// Only the leader need give the remote group.
void calls::intercomm_create_from_groups(Group& local, int leader, MPI_Group remote,
                                         int remote_leader, const char* tag, const Hints& hints,
                                         Errhandler& errhandler, MPI_Comm& made) {
  // Another thread may be in MPI_Comm_create_from_group with the same string.
  const std::string side_tag = std::string("one side of ") + tag;
  MPI_Comm side;
  comm_create_from_group(local, side_tag.c_str(), hints, errhandler, side);
  if ((made = side) == MPI_COMM_NULL) return;
  if (local.rank() == leader) {
    const Group& others = Group::get(remote, "remote_group");
    if (remote_leader < 0 || remote_leader >= others.size())
      fail(MPI_ERR_RANK, "remote_leader is %d, but remote_group has %d ranks", remote_leader,
           others.size());
    remote_leader = (*others.members)[remote_leader] - engine().plan.first_rank;
  }
  const auto bridge = []() -> Comm& { return *Comm::world; };
  join_sides(*Comm::find(side), leader, bridge, remote_leader,
             std::hash<std::string_view>()(tag) & INT_MAX, made);
  comm_free(side);
}

void calls::intercomm_merge(Comm& inter, bool high, MPI_Comm& made) {
  const std::vector<SplitEntry> all =
      gather_all(inter.inter_only("intercomm").everyone(), split_entry(inter.ranks(), 0, high));
  made = publish(child_of(inter, communicator_of(group_of(inter.ranks(), all, 0))));
}

}  // namespace smc::mpi
