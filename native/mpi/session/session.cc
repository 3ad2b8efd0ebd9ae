#include "mpi/session/session.h"

#include <strings.h>

#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"
#include "mpi/comm/group.h"
#include "mpi/p2p/buffered_send.h"
#include "mpi/session/lifecycle.h"

namespace smc::mpi {
namespace {

Members ranks_of_this_host() {
  const control::Plan& plan = engine().plan;
  const Transport& transport = engine().transport;
  auto members = std::make_shared<std::vector<int32_t>>();
  for (int32_t rank = 0; rank < plan.size; rank++) {
    if (transport.host_of(rank) == transport.host_of(plan.rank)) members->push_back(rank);
  }
  return job_ranks(members);
}

constexpr struct {
  const char* name;
  Members (*members)();
} kProcessSets[] = {
    {"mpi://WORLD", [] { return job_ranks(engine().world.local.members); }},
    {"mpi://SELF", [] { return job_ranks(engine().self.local.members); }},
    {"smc://HOST", ranks_of_this_host},
};

Members named_process_set(const char* name) {
  Members members = find_process_set(name);
  if (members) return members;
  std::string all;
  for (const auto& set : kProcessSets) all += (all.empty() ? "" : ", ") + std::string(set.name);
  fail(MPI_ERR_ARG, "pset_name is \"%s\", but the process sets are %s", name, all.c_str());
}

int thread_level_in(const Hints& hints) {
  const std::string* name = find_hint(hints, "thread_level");
  if (!name) return MPI_THREAD_MULTIPLE;
  const auto found = std::ranges::find(kThreadLevels, *name);
  if (found == std::end(kThreadLevels)) {
    fail(MPI_ERR_INFO_VALUE, "info has the thread_level \"%s\", but it must be one of %s to %s",
         name->c_str(), kThreadLevels[MPI_THREAD_SINGLE], kThreadLevels[MPI_THREAD_MULTIPLE]);
  }
  return found - kThreadLevels;
}

}  // namespace

// Like any URI's scheme, and as in other MPIs, a name may be in either case.
Members find_process_set(const std::string& name) {
  for (const auto& set : kProcessSets) {
    if (strcasecmp(name.c_str(), set.name) == 0) return set.members();
  }
  return nullptr;
}

void calls::session_init(const Hints& hints, Errhandler& errhandler, MPI_Session& made) {
  const int level = thread_level_in(hints);
  const Ref<Session> session =
      make<Session>(errhandler.serving(Session::kKind), level, memory_kinds_for(hints));
  begin_session_use();
  // At any higher level, another thread may have a session of its own.
  if (level != MPI_THREAD_SINGLE) ask_for_lock();
  made = session->publish();
}

void calls::session_finalize(MPI_Session& handle) {
  const Ref<Session> session = Session::get(handle, "session");
  flush(session->send_buffer);
  session->send_buffer.reset();
  session->free(handle);
  end_session_use();
}

void calls::session_get_info(Session& session, MPI_Info& info) {
  // A session that began in a callback could not turn the lock on.
  const int level = has_lock() ? session.thread_level : MPI_THREAD_SINGLE;
  const Hints hints{{"thread_level", kThreadLevels[level]},
                    {kMemoryKindsKey, session.memory_kinds}};
  info = make<Info>(hints)->publish();
}

void calls::session_get_num_psets(Session&, const Hints&, int& count) {
  count = std::size(kProcessSets);
}

void calls::session_get_nth_pset(Session&, const Hints&, int n, int& room, Array<char> name) {
  if (n < 0 || n >= std::ssize(kProcessSets))
    fail(MPI_ERR_ARG, "n is %d, but there are %zu process sets", n, std::size(kProcessSets));
  const std::string_view text = kProcessSets[n].name;
  if (checked_length(room, "pset_len") > 0) copy_text(text, name, room);
  room = text.size() + 1;
}

void calls::session_get_pset_info(Session&, const char* name, MPI_Info& info) {
  info =
      make<Info>(Hints{{"mpi_size", std::to_string(named_process_set(name)->size())}})->publish();
}

void calls::group_from_session_pset(Session& session, const char* name, MPI_Group& group) {
  group = publish_group(named_process_set(name), session);
}

void calls::session_create_errhandler(MPI_Handler_function* function, MPI_Errhandler& errhandler) {
  errhandler = make<Errhandler>(function, Session::kKind)->publish();
}

void calls::session_set_errhandler(Session& session, Errhandler& errhandler) {
  session.errhandler = errhandler.serving(Session::kKind);
}

void calls::session_get_errhandler(Session& session, MPI_Errhandler& errhandler) {
  errhandler = session.errhandler->publish();
}

void calls::session_call_errhandler(Session& session, int code) {
  call_error_handler(session, "MPI_Session_call_errhandler", code);
}

}  // namespace smc::mpi
