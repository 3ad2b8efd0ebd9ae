// Spawning, and the children's way to their parents.
#include "engine/collective/exchange.h"
#include "engine/dynamic/channel.h"
#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"
#include "mpi/dynamic/parent.h"
#include "mpi/dynamic/refusals.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {
namespace {

using Commands = std::vector<control::SpawnCommand>;

// Its handle may be given to another communicator once the program has freed it.
MPI_Comm parent_handle = MPI_COMM_NULL;
uint32_t parent_context;

control::SpawnCommand command_of(const char* path, char** words, int ranks, MPI_Info info) {
  if (!path || !*path) fail(MPI_ERR_ARG, "command is %s", path ? "empty" : "NULL");
  if (ranks < 1) fail(MPI_ERR_ARG, "maxprocs is %d, but it must be at least 1", ranks);
  control::SpawnCommand command{
      .path = path, .ranks = ranks, .keys = keys_of(checked_hints(info, "info"))};
  for (; words && *words; words++) command.args.push_back(*words);
  return command;
}

// `read_commands` runs on the root alone.
void spawn(Comm& comm, int root, const std::function<Commands()>& read_commands, MPI_Comm& made,
           int* error_codes) {
  made = MPI_COMM_NULL;
  const Ref<Comm> held = comm.intra_only("comm");
  // A pair for each command: how many ranks were asked for, and how many have started.
  std::vector<std::array<int32_t, 2>> counts;
  const auto start = [&] {
    const Commands commands = checked_at_root(read_commands);
    for (const control::SpawnCommand& command : commands) counts.push_back({command.ranks, 0});
    const control::Reply reply = engine().news.ask(spawn_request(commands));
    for (size_t i = 0; i < counts.size(); i++) counts[i][1] = reply.numbers.at(i + 1);
    return reply;
  };
  std::unique_ptr<Communicator> children;
  std::string error;
  try {
    children = connect_by_channel(comm.ranks(), root, true, start);
  } catch (const Refused& refused) {
    error = refused.what();
  }
  broadcast(comm.ranks(), counts, root);
  const int failed = callers_conversions().their_code(MPI_ERR_SPAWN);
  for (const auto& [asked, started] : counts) {
    for (int i = 0; error_codes && i < asked; i++)
      *error_codes++ = children && i < started ? MPI_SUCCESS : failed;
  }
  if (!children) throw Error{MPI_ERR_SPAWN, error};
  made = publish(child_of(comm, std::move(children)));
}

}  // namespace

void adopt_parent() {
  if (!engine().parent) return;
  const Ref<Comm> parent = child_of(*Comm::world, std::move(engine().parent));
  calls::comm_set_name(*parent, "MPI_COMM_PARENT");
  parent_context = parent->ranks().context();
  parent_handle = parent->publish();
}

const int& universe_size() {
  static int size = 0;
  if (size == 0)
    size = refused_as(MPI_ERR_OTHER, [] {
             return engine().news.ask(control::UniverseQuery{});
           }).numbers.at(0);
  return size;
}

void calls::comm_get_parent(MPI_Comm& parent) {
  const Comm* found = Comm::find(parent_handle);
  const bool held =
      found && found->handles_held() > 0 && found->ranks().context() == parent_context;
  parent = held ? parent_handle : MPI_COMM_NULL;
}

void calls::comm_spawn(const char* command, char** words, int ranks, MPI_Info info, int root,
                       Comm& comm, MPI_Comm& made, int* error_codes) {
  const auto read = [&] { return Commands{command_of(command, words, ranks, info)}; };
  spawn(comm, root, read, made, error_codes);
}

void calls::comm_spawn_multiple(int count, char** commands, char*** words, Numbers ranks,
                                Array<const MPI_Info> infos, int root, Comm& comm, MPI_Comm& made,
                                int* error_codes) {
  const auto read = [&] {
    if (count < 1) fail(MPI_ERR_ARG, "count is %d, but it must be at least 1", count);
    required(commands, "array_of_commands");
    Commands all;
    for (int i = 0; i < count; i++)
      all.push_back(
          command_of(commands[i], words ? words[i] : nullptr, ranks[i], infos.first(count)[i]));
    return all;
  };
  spawn(comm, root, read, made, error_codes);
}

void calls::comm_disconnect(MPI_Comm& handle) {
  Comm& comm = Comm::get_own(handle, "comm");
  if (comm.ready()) {
    Pending::finish_orphans_of(comm);
    if (comm.ranks().first_peer > 0) prepare_to_disconnect(comm.everyone());
  }
  comm_free(handle);
  // The rank leaves the connection in a progress, and the program may make no other call for long.
  engine().waiter.progress();
}

}  // namespace smc::mpi
