// The calls that begin and end a window's epochs.
#include "generated/mpi_calls.h"
#include "mpi/comm/group.h"
#include "mpi/rma/win.h"

namespace smc::mpi {
namespace {

using Until = window::Client::Until;

constexpr int kAssertions =
    MPI_MODE_NOCHECK | MPI_MODE_NOSTORE | MPI_MODE_NOPUT | MPI_MODE_NOPRECEDE | MPI_MODE_NOSUCCEED;

bool asserts(int assertions, int mode) {
  if (assertions & ~kAssertions)
    fail(MPI_ERR_ASSERT, "assert is %d, which is no sum of the MPI_MODE_NO* constants", assertions);
  return assertions & mode;
}

std::vector<int32_t> ranks_of(const Group& group, const Win& win) {
  std::vector<int32_t> ranks =
      places_in(*job_ranks(win.window->ranks().local.members), *group.members);
  const auto outsider = std::ranges::find(ranks, MPI_UNDEFINED);
  if (outsider != ranks.end())
    fail(MPI_ERR_GROUP, "rank %td of group is not in the window's group", outsider - ranks.begin());
  return ranks;
}

}  // namespace

void calls::win_fence(int assertions, Win& win) {
  win.window->fence(asserts(assertions, MPI_MODE_NOSUCCEED));
}

void calls::win_post(Group& group, int assertions, Win& win) {
  win.window->post(ranks_of(group, win), asserts(assertions, MPI_MODE_NOCHECK));
}

void calls::win_start(Group& group, int assertions, Win& win) {
  win.window->start(ranks_of(group, win), asserts(assertions, MPI_MODE_NOCHECK));
}

void calls::win_complete(Win& win) { win.window->complete(); }
void calls::win_wait(Win& win) { win.window->wait(); }
void calls::win_test(Win& win, int& ended) { ended = win.window->test(); }

void calls::win_lock(int type, int rank, int assertions, Win& win) {
  if (type != MPI_LOCK_EXCLUSIVE && type != MPI_LOCK_SHARED)
    fail(MPI_ERR_LOCKTYPE, "lock_type is %d, not MPI_LOCK_EXCLUSIVE or MPI_LOCK_SHARED", type);
  if (rank == MPI_PROC_NULL) return;
  win.window->lock(rank, type == MPI_LOCK_EXCLUSIVE, asserts(assertions, MPI_MODE_NOCHECK));
}

void calls::win_unlock(int rank, Win& win) {
  if (rank != MPI_PROC_NULL) win.window->unlock(rank);
}

void calls::win_lock_all(int assertions, Win& win) {
  win.window->lock_all(asserts(assertions, MPI_MODE_NOCHECK));
}

void calls::win_unlock_all(Win& win) { win.window->unlock_all(); }

void calls::win_flush(int rank, Win& win) {
  if (rank == MPI_PROC_NULL || win.window->flush_now(rank)) return;
  win.window->flush(rank, Until::kCarriedOut);
}

void calls::win_flush_local(int rank, Win& win) {
  if (rank != MPI_PROC_NULL) win.window->flush(rank, Until::kBuffersFree);
}

void calls::win_flush_all(Win& win) { win.window->flush(kAny, Until::kCarriedOut); }
void calls::win_flush_local_all(Win& win) { win.window->flush(kAny, Until::kBuffersFree); }
void calls::win_sync(Win& win) { win.window->sync(); }

}  // namespace smc::mpi
