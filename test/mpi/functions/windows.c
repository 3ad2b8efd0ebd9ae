/* Making windows, and each operation and kind of synchronization. Each rank accesses its right. */
#include "counts.h"

static MPI_Win win;
static int* part; /* 4 ints */

/* part[i] becomes 10 * rank + i. */
static void reset(void) {
  MPI_Barrier(WORLD);
  MPI_Win_lock(MPI_LOCK_EXCLUSIVE, rank, 0, win);
  for (int i = 0; i < 4; i++) part[i] = 10 * rank + i;
  MPI_Win_unlock(rank, win);
  MPI_Barrier(WORLD);
}

#define TWO_INTS_AT(index) right, index, 2, MPI_INT

static void fences(void) {
  const int own = 10 * rank, far = 10 * right, given[] = {100 + rank, 200};
  int got[3] = {-1, -1, -1};
  reset();
  MPI_Win_fence(MPI_MODE_NOPRECEDE, win);
  MPI_Get(got, 2, MPI_INT, TWO_INTS_AT(2), win);
  MPI_Put(given, 2, MPI_INT, TWO_INTS_AT(0), win);
  MPI_Win_fence(0, win);
  HOLDS(got, far + 2, far + 3, -1), HOLDS(part, 100 + left, 200, own + 2, own + 3);
  MPI_Win_fence(0, win);
  MPI_Accumulate(given, 2, MPI_INT, TWO_INTS_AT(0), MPI_SUM, win);
  MPI_Get_accumulate(given, 2, MPI_INT, got, 2, MPI_INT, TWO_INTS_AT(2), MPI_MAX, win);
  MPI_Win_fence(MPI_MODE_NOSUCCEED, win);
  HOLDS(got, far + 2, far + 3, -1), HOLDS(part, 200 + 2 * left, 400, 100 + left, 200);
}

static void post_and_start(void) {
  MPI_Group all, origin, target;
  MPI_Win_get_group(win, &all);
  MPI_Group_incl(all, 1, &left, &origin), MPI_Group_incl(all, 1, &right, &target);
  reset();
  for (int polling = 0; polling < 2; polling++) {
    MPI_Win_post(origin, 0, win);
    if (polling) CHECK(!INT_FROM(MPI_Win_test, win));
    MPI_Barrier(WORLD);
    MPI_Win_start(target, 0, win);
    MPI_Put(&rank, 1, MPI_INT, right, 1 + polling, 1, MPI_INT, win);
    MPI_Win_complete(win);
    if (!polling) MPI_Win_wait(win);
    while (polling && !INT_FROM(MPI_Win_test, win)) continue;
    CHECK(part[1 + polling] == left);
  }
  MPI_Group_free(&origin), MPI_Group_free(&target);
  MEMBERS(all, 0, 1, 2, 3);
}

/* Inside an epoch of MPI_Win_lock_all, after each rank has flushed. */
#define PART_HOLDS(...) \
  (MPI_Barrier(WORLD), MPI_Win_sync(win), HOLDS(part, __VA_ARGS__), MPI_Barrier(WORLD))

static void atomics_and_flushes(void) {
  const int own = 10 * rank, far = 10 * right, five = 5;
  int old[2];
  reset();
  MPI_Win_lock_all(0, win);
  MPI_Fetch_and_op(&five, old, MPI_INT, right, 1, MPI_SUM, win);
  MPI_Win_flush_local(right, win);
  CHECK(old[0] == far + 1);
  MPI_Win_flush(right, win);
  PART_HOLDS(own, own + 6, own + 2, own + 3);
  MPI_Compare_and_swap(&five, &far, &old[0], MPI_INT, right, 0, win);
  MPI_Compare_and_swap(&five, &far, &old[1], MPI_INT, right, 2, win);
  MPI_Win_flush_local_all(win);
  HOLDS(old, far, far + 2);
  MPI_Win_flush_all(win);
  PART_HOLDS(5, own + 6, own + 2, own + 3);
  MPI_Win_unlock_all(win);
}

static void with_requests(void) {
  const int own = 10 * rank, far = 10 * right, given[] = {100 + rank, 200};
  int got[3] = {-1, -1, -1};
  MPI_Request requests[2];
  reset();
  MPI_Win_lock_all(0, win);
  MPI_Rget(got, 2, MPI_INT, TWO_INTS_AT(2), win, &requests[0]);
  MPI_Rput(given, 2, MPI_INT, TWO_INTS_AT(0), win, &requests[1]);
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  HOLDS(got, far + 2, far + 3, -1);
  MPI_Win_flush(right, win);
  PART_HOLDS(100 + left, 200, own + 2, own + 3);
  MPI_Raccumulate(given, 2, MPI_INT, TWO_INTS_AT(2), MPI_REPLACE, win, &requests[0]);
  MPI_Rget_accumulate(given, 2, MPI_INT, got, 2, MPI_INT, TWO_INTS_AT(0), MPI_SUM, win,
                      &requests[1]);
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  HOLDS(got, 100 + rank, 200, -1);
  MPI_Win_flush(right, win);
  PART_HOLDS(200 + 2 * left, 400, 100 + left, 200);
  MPI_Win_unlock_all(win);
}

static void check_window(int flavor) {
  int *base, *unit, *kind;
  MPI_Aint* bytes;
  CHECK(INT_FROM(MPI_Win_get_attr, win, MPI_WIN_BASE, &base) && base == part);
  CHECK(INT_FROM(MPI_Win_get_attr, win, MPI_WIN_SIZE, &bytes) && *bytes == 16);
  CHECK(INT_FROM(MPI_Win_get_attr, win, MPI_WIN_DISP_UNIT, &unit) && *unit == 4);
  CHECK(INT_FROM(MPI_Win_get_attr, win, MPI_WIN_CREATE_FLAVOR, &kind) && *kind == flavor);
  fences();
  post_and_start();
  atomics_and_flushes();
  with_requests();
  MPI_Win_free(&win);
  CHECK(win == MPI_WIN_NULL);
}

static void shared(void) {
  MPI_Aint bytes;
  Displacement unit;
  int* far;
  MPI_Win_allocate_shared(16, 4, MPI_INFO_NULL, WORLD, &part, &win);
  MPI_Win_shared_query(win, right, &bytes, &unit, &far);
  CHECK(bytes == 16 && unit == 4 && far == part + 4 * (right - rank));
  reset();
  CHECK(far[3] == 10 * right + 3);
  check_window(MPI_WIN_FLAVOR_SHARED);
}

static void dynamic(void) {
  int cell = -1;
  MPI_Aint own, far;
  MPI_Win_create_dynamic(MPI_INFO_NULL, WORLD, &win);
  MPI_Win_attach(win, &cell, sizeof cell);
  MPI_Get_address(&cell, &own);
  MPI_Sendrecv(&own, 1, MPI_AINT, left, 0, &far, 1, MPI_AINT, right, 0, WORLD, MPI_STATUS_IGNORE);
  MPI_Win_lock(MPI_LOCK_SHARED, right, 0, win);
  MPI_Put(&rank, 1, MPI_INT, right, far, 1, MPI_INT, win);
  MPI_Win_unlock(right, win);
  MPI_Barrier(WORLD);
  CHECK(cell == left);
  MPI_Win_detach(win, &cell);
  MPI_Win_set_errhandler(win, MPI_ERRORS_RETURN);
  CHECK(class_of(MPI_Win_detach(win, &cell)) == MPI_ERR_RMA_ATTACH);
  MPI_Win_free(&win);
}

static void hints(void) {
  MPI_Info info = info_with("accumulate_ordering", "none"), used;
  MPI_Win_create(NULL, 0, 1, MPI_INFO_NULL, WORLD, &win);
  MPI_Win_get_info(win, &used), CHECK(info_has(used, "accumulate_ordering", "rar,raw,war,waw"));
  MPI_Win_set_info(win, info);
  MPI_Win_get_info(win, &used), CHECK(info_has(used, "accumulate_ordering", "none"));
  MPI_Info_free(&info), MPI_Win_free(&win);
}

int main(int argc, char** argv) {
  static int memory[4];
  begin_on_four_ranks(&argc, &argv);
  MPI_Win_create(part = memory, 16, 4, MPI_INFO_NULL, WORLD, &win);
  {
    /* This asks for rank 0's part, and never gives another's instead. */
    MPI_Aint bytes;
    Displacement unit;
    int* first;
    MPI_Win_shared_query(win, MPI_PROC_NULL, &bytes, &unit, &first);
    CHECK(rank == 0 ? first == memory && bytes == 16 : first != memory);
  }
  check_window(MPI_WIN_FLAVOR_CREATE);
  MPI_Win_allocate(16, 4, MPI_INFO_NULL, WORLD, &part, &win);
  check_window(MPI_WIN_FLAVOR_ALLOCATE);
  shared();
  dynamic();
  hints();
  return MPI_Finalize();
}
