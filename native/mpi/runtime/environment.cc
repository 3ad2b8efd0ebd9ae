#include "mpi/runtime/environment.h"

#include <pthread.h>

#include <atomic>

#include "generated/installation.h"
#include "generated/mpi_calls.h"
#include "mpi/collective/op.h"
#include "mpi/comm/group.h"
#include "mpi/p2p/buffered_send.h"
#include "mpi/p2p/pending.h"

namespace smc::mpi {
namespace {

// Any thread may ask for these at any time.
std::atomic<bool> has_started = false, has_ended = false;
int thread_level;
pthread_t main_thread;
std::vector<void (*)()> last_work;

void make_predefined_objects() {
  for (int handle : {MPI_ERRORS_ARE_FATAL, MPI_ERRORS_RETURN, MPI_ERRORS_ABORT})
    new Errhandler(handle);
  make_predefined_types();
  make_predefined_ops();
  new Group();
  new Info(MPI_INFO_ENV, environment_hints());
  new Comm(MPI_COMM_WORLD, "MPI_COMM_WORLD", engine().world);
  new Comm(MPI_COMM_SELF, "MPI_COMM_SELF", engine().self);
}

}  // namespace

void at_finalize(void (*work)()) { last_work.push_back(work); }

void calls::init(int* argc) {
  int provided;
  init_thread(argc, MPI_THREAD_SINGLE, provided);
}

void calls::init_thread(int*, int wanted, int& provided) {
  if (has_started) fail(MPI_ERR_OTHER, "MPI has been initialized once already");
  // Into a pipe, stdio would hold a rank's last lines back, and lose them if it crashed.
  std::fflush(stdout);
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  Engine::start();
  make_predefined_objects();
  if (recorder) recorder->count_unfinished_requests = Pending::count_active;
  provided = thread_level = std::clamp(wanted, MPI_THREAD_SINGLE, MPI_THREAD_MULTIPLE);
  if (provided == MPI_THREAD_MULTIPLE) engine().allow_threads();
  main_thread = pthread_self();
  has_started = true;
}

void calls::finalize() {
  if (!Engine::running)
    fail(MPI_ERR_OTHER, has_ended ? "it was called twice" : "it was called before MPI_Init");
  for (int handle : {MPI_COMM_SELF, MPI_COMM_WORLD}) Comm::find(handle)->attributes.clear(handle);
  engine().stop_progress_thread();
  for (; !last_work.empty(); last_work.pop_back()) last_work.back()();
  // No other thread may be inside MPI by now.
  engine().waiter.threaded = false;
  wait_for_buffered_sends();
  Engine::finalize();
  has_ended = true;
}

void calls::initialized(int& flag) { flag = has_started; }
void calls::finalized(int& flag) { flag = has_ended; }
void calls::query_thread(int& provided) { provided = thread_level; }
void calls::is_thread_main(int& flag) { flag = pthread_equal(main_thread, pthread_self()) != 0; }

// The whole job ends, whichever communicator is named.
void calls::abort(MPI_Comm, int code) {
  if (Engine::running) {
    static CallSite site{"MPI_Abort"};
    Call call(engine(), site);
    engine().agent.abort(code, "called MPI_Abort(" + std::to_string(code) + ")");
  }
  std::fflush(nullptr);
  _exit(code % 256 != 0 ? code : 1);
}

void calls::get_version(int& version, int& subversion) {
  version = MPI_VERSION;
  subversion = MPI_SUBVERSION;
}

void calls::get_library_version(Array<char> version, int& length) {
  length = copy_text(std::string("SMC ") + installation::kVersion, version,
                     MPI_MAX_LIBRARY_VERSION_STRING);
}

void calls::get_processor_name(Array<char> name, int& length) {
  length = copy_text(engine().plan.host_name, name, MPI_MAX_PROCESSOR_NAME);
}

void calls::alloc_mem(Count size, const Hints& hints, void*& memory) {
  if (size < 0) fail(MPI_ERR_ARG, "size is %ld, but it must not be negative", size);
  const std::string* hint = find_hint(hints, "mpi_minimum_memory_alignment");
  const size_t alignment = std::max(hint ? std::atol(hint->c_str()) : 0, 64L);
  if (!(memory = engine().memory.allocate(size, alignment)))
    fail(MPI_ERR_NO_MEM, "size is %ld, and there is not that much memory aligned to %zu", size,
         alignment);
}

void calls::free_mem(void* memory) { engine().memory.free(memory); }

}  // namespace smc::mpi
