#include "mpi/session/lifecycle.h"

#include <pthread.h>

#include <atomic>

#include "mpi/dynamic/parent.h"
#include "mpi/p2p/buffered_send.h"
#include "mpi/p2p/pending.h"
#include "mpi/runtime/entry.h"
#include "mpi/session/imports.h"

namespace smc::mpi {
namespace {

// Guards all of this until the engine's lock does. It is taken before that one.
std::recursive_mutex start_mutex;

// Any thread may read these at any time.
std::atomic<bool> has_started = false, has_ended = false;  // MPI_Init and MPI_Finalize
std::atomic<bool> engine_ready = false, engine_locked = false, exiting = false;
std::atomic<bool> had_session = false;
std::atomic<int> uses = 0;

bool wants_lock = false, paused = false, has_left = false;
int world_thread_level, exit_status;
pthread_t main_thread;
pid_t rank_process;
std::vector<void (*)()> last_work;
std::vector<control::Setting> settings;

void make_predefined_objects() {
  make_predefined_types();
  make_predefined_ops();
  new Group();
  new Info(MPI_INFO_ENV, environment_hints());
  Comm::world = new Comm(MPI_COMM_WORLD, "MPI_COMM_WORLD", engine().world);
  Comm::self = new Comm(MPI_COMM_SELF, "MPI_COMM_SELF", engine().self);
  adopt_parent();
}

void show_world(bool visible) {
  for (Comm* comm : {Comm::world, Comm::self}) comm->set_visible(visible);
}

bool may_have_sessions() { return had_session || program_imports("mpi_session_init"); }

void leave_job() {
  engine().stop_progress_thread();
  for (; !last_work.empty(); last_work.pop_back()) last_work.back()();
  // No other thread may be inside MPI by now.
  engine().waiter.threaded = false;
  wait_for_buffered_sends();
  Engine::finalize();
  engine_ready = engine_locked = false;
  has_left = true;
}

// What cannot be done inside a call to the engine.
void settle() {
  if (!Engine::running) return;
  Gate& gate = engine().waiter.gate;
  if (wants_lock && !engine_locked && !gate.occupied()) {
    const std::lock_guard keeps_progress_thread_out(gate.mutex);
    engine().allow_threads();
    engine_locked = true;
  }
  engine_ready = true;
  // A rank that fails must not wait for the others, unless they have all been through MPI_Finalize.
  if (exiting && uses == 0 && (exit_status == 0 || engine().agent.released())) leave_job();
}

// A later handler of the program's may still end its last session.
void at_exit(int status, void*) {
  if (getpid() != rank_process) return;
  exit_status = status;
  exiting = true;
  if (uses > 0) return;
  const std::lock_guard lock(start_mutex);
  settle();
}

void join_job() {
  if (has_left) {
    fail(MPI_ERR_OTHER, exiting ? "this process is exiting, and has left its job"
                                : "this process has left its job in MPI_Finalize. It stays only "
                                  "if code that calls MPI_Session_init is loaded by then");
  }
  // Into a pipe, stdio would hold a rank's last lines back, and lose them if it crashed.
  std::fflush(stdout);
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  Engine::start();
  report_libraries();
  make_predefined_objects();
  show_world(false);
  if (recorder) recorder->count_unfinished_requests = Pending::count_active;
  settings = engine().plan.settings;
  main_thread = pthread_self();
  rank_process = getpid();
  on_exit(at_exit, nullptr);
}

void begin_use() {
  if (!Engine::running) join_job();
  if (std::exchange(paused, false)) engine().resume();
  uses++;
}

}  // namespace

void at_finalize(void (*work)()) { last_work.push_back(work); }

bool in_use() { return uses > 0; }
bool has_lock() { return engine_locked; }

const char* why_not_in_use() {
  return has_ended     ? "it was called after MPI_Finalize"
         : had_session ? "it was called while no session was open"
                       : "it was called before MPI_Init";
}

void ask_for_lock() {
  if (!engine_locked) wants_lock = true;
}

void begin_session_use() {
  const bool first = !Engine::running;
  begin_use();
  if (had_session.exchange(true)) return;
  // The engine started too late for the entry point to record this call.
  static CallSite site{"MPI_Session_init"};
  std::optional<Call> call;
  if (first) call.emplace(engine(), site);
  engine().resume();
}

// Another thread may begin a use during the wait.
void end_session_use() {
  engine().waiter.wait([] { return !engine().transport.busy(); }, {});
  if (--uses > 0) return;
  paused = true;
  engine().pause();
}

const std::vector<control::Setting>& changed_settings() {
  if (!Engine::running && !has_left) {
    join_job();
    paused = true;
    engine().pause();
  }
  return settings;
}

int enter_any_time(CallSite& site, Subject subject, Body body) {
  if (!engine_ready) {
    const std::lock_guard lock(start_mutex);
    if (!engine_ready) return enter_unguarded(site, subject, body);
  }
  return enter_inline(site, subject, body);
}

int enter_in_turn(CallSite& site, Subject subject, Body body) {
  // A callback holds the engine's lock, and so must not wait for the other.
  if (engine_locked && !exiting) return enter_inline(site, subject, body);
  const std::lock_guard lock(start_mutex);
  const int code = enter_any_time(site, subject, body);
  if (!exiting || !Engine::running || !engine().waiter.gate.occupied()) settle();
  return code;
}

int enter_opening(CallSite& site, Subject subject, Body body) {
  if (!engine_locked) {
    const std::lock_guard lock(start_mutex);
    if (engine_ready && !engine_locked && engine().waiter.gate.occupied() &&
        !pthread_equal(main_thread, pthread_self())) {
      end_job(site.name, {MPI_ERR_OTHER,
                          "another thread is inside MPI, which was started for MPI_THREAD_SINGLE"});
    }
  }
  return enter_in_turn(site, subject, body);
}

void calls::init(int* argc) {
  int provided;
  init_thread(argc, MPI_THREAD_SINGLE, provided);
}

void calls::init_thread(int*, int wanted, int& provided) {
  if (has_started) fail(MPI_ERR_OTHER, "MPI has been initialized once already");
  begin_use();
  show_world(true);
  provided = world_thread_level = std::clamp(wanted, MPI_THREAD_SINGLE, MPI_THREAD_MULTIPLE);
  set_hint(Info::find(MPI_INFO_ENV)->hints, "thread_level", kThreadLevels[provided]);
  // The level says nothing of what the program's other threads do in sessions of their own.
  if (provided == MPI_THREAD_MULTIPLE || (provided != MPI_THREAD_SINGLE && may_have_sessions()))
    ask_for_lock();
  main_thread = pthread_self();
  has_started = true;
}

void calls::finalize() {
  if (!has_started || has_ended)
    fail(MPI_ERR_OTHER, has_ended ? "it was called twice" : "it was called before MPI_Init");
  {
    const EngineLock lock;
    for (Comm* comm : {Comm::self, Comm::world}) comm->attributes.clear(comm->handle());
  }
  if (exiting ? uses == 1 : !may_have_sessions()) {
    const std::lock_guard lock(start_mutex);
    leave_job();
    show_world(false);
    has_ended = true;
    uses--;
    return;
  }
  const EngineLock lock;
  // With no session open, no other thread can end a wait, and a deadlock report may say so.
  Waiter& waiter = engine().waiter;
  const bool alone = uses == 1,
             threaded = std::exchange(waiter.threaded, waiter.threaded && !alone);
  if (alone) wait_for_buffered_sends(), engine().leave_connections();
  engine().wait_for_all_ranks();
  waiter.threaded = threaded;
  show_world(false);
  has_ended = true;
  if (!(paused = --uses == 0)) engine().resume();
}

void calls::initialized(int& flag) { flag = has_started; }
void calls::finalized(int& flag) { flag = has_ended; }
void calls::query_thread(int& provided) {
  provided = has_started  ? world_thread_level
             : has_lock() ? MPI_THREAD_MULTIPLE
                          : MPI_THREAD_SINGLE;
}
void calls::is_thread_main(int& flag) { flag = pthread_equal(main_thread, pthread_self()) != 0; }

}  // namespace smc::mpi
