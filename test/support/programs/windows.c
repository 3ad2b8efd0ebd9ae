/* Uses every kind of window in every kind of epoch, and checks each result. Usage: windows SEED */
#include "check.h"

enum { kCreated, kAllocated, kUnshared, kDynamic, kShared, kKinds };
/* Of a part, in ints: enough for data that travels by itself, and for updates in several parts. */
enum { kInts = 1 << 17, kRounds = 40 };

static MPI_Win win;
static int* part;
static MPI_Aint* bases; /* all zero, unless the window is dynamic */
static int left, right;

#define AT(target, index) (bases[target] + (MPI_Aint)((index) * sizeof(int)))

static void open_window(int kind) {
  const MPI_Aint bytes = kInts * sizeof(int);
  MPI_Aint base = 0;
  MPI_Info info;
  MPI_Info_create(&info);
  if (kind == kUnshared) MPI_Info_set(info, "alloc_shm", "false");
  if (kind == kCreated || kind == kDynamic) part = malloc(bytes);
  if (kind == kCreated) MPI_Win_create(part, bytes, 1, info, MPI_COMM_WORLD, &win);
  if (kind == kAllocated || kind == kUnshared)
    MPI_Win_allocate(bytes, 1, info, MPI_COMM_WORLD, &part, &win);
  if (kind == kShared) MPI_Win_allocate_shared(bytes, 1, info, MPI_COMM_WORLD, &part, &win);
  if (kind == kDynamic) {
    MPI_Win_create_dynamic(info, MPI_COMM_WORLD, &win);
    MPI_Win_attach(win, part, bytes);
    MPI_Get_address(part, &base);
  }
  MPI_Info_free(&info);
  MPI_Allgather(&base, 1, MPI_AINT, bases, 1, MPI_AINT, MPI_COMM_WORLD);
}

static void clear(void) {
  MPI_Barrier(MPI_COMM_WORLD);
  memset(part, 0, kInts * sizeof(int));
  MPI_Barrier(MPI_COMM_WORLD);
}

static uint64_t state;

static int draw(int below) {
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (state >> 33) % below;
}

/* `count` ints, in runs of `run` with `gap` between them. */
typedef struct {
  int count, run, gap;
} Shape;

static Shape draw_shape(int count) {
  const int run = 1 << draw(3);
  return (Shape){count, count % run ? 1 : run, draw(2) ? 0 : 1 + draw(2)};
}

static int index_in(Shape shape, int i) { return i + i / shape.run * shape.gap; }

static MPI_Datatype type_of(Shape shape) {
  MPI_Datatype vector, pair;
  const int runs = shape.count / shape.run, stride = shape.run + shape.gap;
  const int halves = runs % 2 ? 1 : 2;
  MPI_Type_vector(runs / halves, shape.run, stride, MPI_INT, &vector);
  const MPI_Aint places[] = {0, runs / 2 * stride * sizeof(int)};
  MPI_Type_create_hindexed_block(halves, 1, places, vector, &pair);
  MPI_Type_free(&vector);
  MPI_Type_commit(&pair);
  return pair;
}

/* Every rank draws the same operation, and aims it the same number of ranks ahead. So one model
 * does for every part. */
static void random_operations(void) {
  static int model[kInts], given[kInts], fetched[kInts];
  clear();
  memset(model, 0, sizeof model);
  for (int round = 0; round < kRounds; round++) {
    const int count = 1 + draw(1 << (1 + draw(15))), start = draw(kInts / 4), verb = draw(5);
    const int target = (rank + draw(size)) % size;
    const Shape here = draw_shape(count), there = draw_shape(count);
    MPI_Datatype own = type_of(here), far = type_of(there);
    for (int i = 0; i < count; i++) given[index_in(here, i)] = draw(1000);

    const MPI_Aint at = AT(target, start);
    MPI_Win_fence(0, win);
    if (verb == 0) MPI_Put(given, 1, own, target, at, 1, far, win);
    if (verb == 1) MPI_Get(fetched, 1, own, target, at, 1, far, win);
    if (verb == 2) MPI_Accumulate(given, 1, own, target, at, 1, far, MPI_SUM, win);
    if (verb >= 3) {
      MPI_Get_accumulate(given, 1, own, fetched, 1, own, target, at, 1, far,
                         verb == 3 ? MPI_SUM : MPI_REPLACE, win);
    }
    MPI_Type_free(&own);
    MPI_Type_free(&far);
    MPI_Win_fence(0, win);

    for (int i = 0; i < count; i++) {
      int* cell = &model[start + index_in(there, i)];
      if (verb == 1 || verb >= 3) CHECK(fetched[index_in(here, i)] == *cell);
      if (verb == 0 || verb == 4) *cell = given[index_in(here, i)];
      if (verb == 2 || verb == 3) *cell += given[index_in(here, i)];
    }
    CHECK(memcmp(part, model, sizeof model) == 0);
  }
  MPI_Win_fence(MPI_MODE_NOSUCCEED, win);
}

static void contended_counters(void) {
  enum { kTurns = 50, kAdded = 0, kSwapped, kLocked };
  const int one = 1;
  int seen, last = -1;
  clear();
  MPI_Win_lock_all(0, win);
  for (int turn = 0; turn < kTurns; turn++) {
    MPI_Fetch_and_op(&one, &seen, MPI_INT, 0, AT(0, kAdded), MPI_SUM, win);
    MPI_Win_flush_local(0, win);
    CHECK(seen > last);
    last = seen;
    for (int expected = 0, next;; expected = seen) {
      next = expected + 1;
      MPI_Compare_and_swap(&next, &expected, &seen, MPI_INT, 0, AT(0, kSwapped), win);
      MPI_Win_flush(0, win);
      if (seen == expected) break;
    }
  }
  MPI_Win_unlock_all(win);
  for (int turn = 0; turn < kTurns; turn++) {
    MPI_Win_lock(MPI_LOCK_EXCLUSIVE, 0, 0, win);
    MPI_Get(&seen, 1, MPI_INT, 0, AT(0, kLocked), 1, MPI_INT, win);
    MPI_Win_flush(0, win);
    seen++;
    MPI_Put(&seen, 1, MPI_INT, 0, AT(0, kLocked), 1, MPI_INT, win);
    MPI_Win_unlock(0, win);
  }
  MPI_Barrier(MPI_COMM_WORLD);
  for (int i = kAdded; i <= kLocked && rank == 0; i++) CHECK(part[i] == kTurns * size);
}

static void ring_of_epochs(void) {
  MPI_Group all, before, after;
  MPI_Win_get_group(win, &all);
  MPI_Group_incl(all, 1, &left, &before);
  MPI_Group_incl(all, 1, &right, &after);
  clear();
  for (int turn = 0, ended; turn < 10; turn++) {
    const int value = 100 * turn + rank;
    MPI_Win_post(before, 0, win);
    MPI_Win_start(after, 0, win);
    MPI_Put(&value, 1, MPI_INT, right, AT(right, 0), 1, MPI_INT, win);
    MPI_Win_complete(win);
    for (ended = 0; turn % 2 && !ended;) MPI_Win_test(win, &ended);
    if (!ended) MPI_Win_wait(win);
    CHECK(part[0] == 100 * turn + left);
  }
  MPI_Group_free(&all);
  MPI_Group_free(&before);
  MPI_Group_free(&after);
}

static void requests(void) {
  static int given[kInts], fetched[kInts];
  MPI_Request request;
  clear();
  MPI_Win_lock(MPI_LOCK_SHARED, right, 0, win);
  for (int count = 1; count <= kInts; count *= 32) {
    const MPI_Aint at = AT(right, 0);
    for (int i = 0; i < count; i++) given[i] = i;
    MPI_Rput(given, count, MPI_INT, right, at, count, MPI_INT, win, &request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    for (int i = 0; i < count; i++) given[i] = 7;
    MPI_Win_flush(right, win);
    MPI_Raccumulate(given, count, MPI_INT, right, at, count, MPI_INT, MPI_SUM, win, &request);
    MPI_Request_free(&request);
    MPI_Rget_accumulate(NULL, 0, MPI_DATATYPE_NULL, fetched, count, MPI_INT, right, at, count,
                        MPI_INT, MPI_NO_OP, win, &request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    for (int i = 0; i < count; i++) CHECK(fetched[i]-- == i + 7);
    MPI_Rget(fetched, count, MPI_INT, right, at, count, MPI_INT, win, &request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    for (int i = 0; i < count; i++) CHECK(fetched[i] == i + 7);
  }
  MPI_Win_unlock(right, win);
}

/* A pair has padding in memory, and none in a message. */
static void located_maxima(void) {
  enum { kPairs = 2000 };
  static struct Pair {
    short value;
    int index;
  } given[kPairs];
  for (int i = 0; i < kPairs; i++) given[i] = (struct Pair){i % size == rank ? i + 2 : 1, rank};
  clear();
  MPI_Win_fence(MPI_MODE_NOPRECEDE, win);
  MPI_Accumulate(given, kPairs, MPI_SHORT_INT, 0, AT(0, 0), kPairs, MPI_SHORT_INT, MPI_MAXLOC, win);
  MPI_Win_fence(MPI_MODE_NOSUCCEED, win);
  const struct Pair* found = (struct Pair*)part;
  for (int i = 0; i < kPairs && rank == 0; i++)
    CHECK(found[i].value == i + 2 && found[i].index == i % size);
}

/* Rank 0 makes no call until every other rank has been at its part. */
__attribute__((no_sanitize("thread"))) /* it polls its window on purpose */
static void
while_the_target_computes(void) {
  static int large[kInts / 2];
  const int one = 1;
  clear();
  if (rank == 0) {
    while (*(volatile int*)part < size - 1) usleep(100);
  } else {
    MPI_Win_lock(MPI_LOCK_EXCLUSIVE, 0, 0, win);
    MPI_Get(large, kInts / 2, MPI_INT, 0, AT(0, 1), kInts / 2, MPI_INT, win);
    MPI_Win_unlock(0, win);
    MPI_Win_lock(MPI_LOCK_SHARED, 0, 0, win);
    MPI_Accumulate(&one, 1, MPI_INT, 0, AT(0, 0), 1, MPI_INT, MPI_SUM, win);
    MPI_Win_unlock(0, win);
  }
}

static int class_of(int code) {
  MPI_Error_class(code, &code);
  return code;
}

static void mistakes(int kind) {
  int two[2] = {1, 2};
  const double real = 1;
  const MPI_Aint at = AT(right, 0), last = AT(right, kInts - 1);
  clear();
  MPI_Win_set_errhandler(win, MPI_ERRORS_RETURN);
  CHECK(class_of(MPI_Put(two, 1, MPI_INT, right, at, 1, MPI_INT, win)) == MPI_ERR_RMA_SYNC);
  CHECK(class_of(MPI_Win_unlock(right, win)) == MPI_ERR_RMA_SYNC);
  CHECK(class_of(MPI_Win_wait(win)) == MPI_ERR_RMA_SYNC);
  CHECK(class_of(MPI_Win_lock(0, right, 0, win)) == MPI_ERR_LOCKTYPE);
  CHECK(class_of(MPI_Win_fence(1, win)) == MPI_ERR_ASSERT);
  CHECK(class_of(MPI_Win_detach(win, two)) ==
        (kind == kDynamic ? MPI_ERR_RMA_ATTACH : MPI_ERR_RMA_FLAVOR));

  MPI_Win_lock(MPI_LOCK_SHARED, right, 0, win);
  CHECK(class_of(MPI_Win_free(&win)) == MPI_ERR_RMA_SYNC);
  CHECK(class_of(MPI_Put(two, 1, MPI_INT, size, at, 1, MPI_INT, win)) == MPI_ERR_RANK);
  CHECK(class_of(MPI_Put(two, 2, MPI_INT, right, at, 1, MPI_INT, win)) == MPI_ERR_TRUNCATE);
  CHECK(class_of(MPI_Accumulate(&real, 1, MPI_DOUBLE, right, at, 2, MPI_INT, MPI_SUM, win)) ==
        MPI_ERR_TYPE);
  CHECK(class_of(MPI_Accumulate(&real, 1, MPI_DOUBLE, right, at, 1, MPI_DOUBLE, MPI_BOR, win)) ==
        MPI_ERR_OP);
  /* Only the target knows what a dynamic window holds, so the error may come with the flush. */
  const int put = MPI_Put(two, 2, MPI_INT, right, last, 2, MPI_INT, win);
  CHECK(class_of(put ? put : MPI_Win_flush(right, win)) == MPI_ERR_RMA_RANGE);
  CHECK(MPI_Win_unlock(right, win) == MPI_SUCCESS);
  MPI_Barrier(MPI_COMM_WORLD);
  CHECK(part[0] == 0 && part[kInts - 1] == 0);
}

static int on_one_host(void) {
  MPI_Comm host;
  int here;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
  MPI_Comm_size(host, &here);
  MPI_Comm_free(&host);
  return here == size;
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  state = atoi(argv[1]);
  left = (rank + size - 1) % size;
  right = (rank + 1) % size;
  bases = calloc(size, sizeof *bases);
  const int kinds = on_one_host() ? kKinds : kShared;
  for (int kind = 0; kind < kinds; kind++) {
    open_window(kind);
    random_operations();
    contended_counters();
    ring_of_epochs();
    requests();
    located_maxima();
    while_the_target_computes();
    mistakes(kind);
    CHECK(MPI_Win_free(&win) == MPI_SUCCESS);
    if (kind == kCreated || kind == kDynamic) free(part);
  }
  free(bases);
  if (rank == 0) printf("%d kinds\n", kinds);
  return MPI_Finalize();
}
