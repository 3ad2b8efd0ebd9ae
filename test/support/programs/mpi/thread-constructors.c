/* Threads make communicators, windows and files side by side, each in its own seeded order.
   Arguments: the seed, and the rounds. It needs at least 2 ranks. */
#include <pthread.h>

#include "../check.h"

enum { THREADS = 4 };
static int seed = 1, rounds = 2;
static MPI_Group everyone;

typedef struct {
  int number, mark; /* no other thread or step has this mark */
  MPI_Comm own, half;
} Thread;

/* A communicator that was mixed up with another thread's would carry that thread's mark. */
static void use(const Thread* it, MPI_Comm comm, int expected_peers) {
  int inter, peers, sum;
  MPI_Comm_test_inter(comm, &inter);
  inter ? MPI_Comm_remote_size(comm, &peers) : MPI_Comm_size(comm, &peers);
  MPI_Allreduce(&it->mark, &sum, 1, MPI_INT, MPI_SUM, comm);
  CHECK(peers == expected_peers && sum == peers * it->mark);
  MPI_Comm_free(&comm);
}

static int in_half(int parity) { return (size + 1 - parity) / 2; }

static void duplicate(const Thread* it) {
  MPI_Comm early, late;
  MPI_Request request;
  MPI_Comm_idup(it->own, &early, &request);
  MPI_Comm_dup_with_info(it->own, MPI_INFO_NULL, &late);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  use(it, late, size), use(it, early, size);
}

static void split(const Thread* it) {
  MPI_Comm made;
  MPI_Comm_split(it->own, rank % 2, -rank, &made);
  use(it, made, in_half(rank % 2));
  MPI_Comm_split_type(it->own, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &made);
  use(it, made, size);
  MPI_Comm_create(it->own, everyone, &made);
  use(it, made, size);
}

/* Its tag is one that another thread gives MPI_Intercomm_create. */
static void create_group(const Thread* it) {
  MPI_Comm made;
  MPI_Comm_create_group(MPI_COMM_WORLD, everyone, (it->number + 1) % THREADS, &made);
  use(it, made, size);
}

static void join(const Thread* it) {
  MPI_Comm inter, made;
  const int others = in_half(1 - rank % 2);
  MPI_Intercomm_create(it->half, 0, MPI_COMM_WORLD, 1 - rank % 2, it->number, &inter);
  MPI_Intercomm_merge(inter, rank % 2, &made);
  use(it, made, size);
  MPI_Comm_split(inter, 0, 0, &made);
  use(it, made, others);
  MPI_Comm_dup(inter, &made);
  use(it, made, others), use(it, inter, others);
}

static void from_groups(const Thread* it) {
  const char *tags[] = {"a", "b", "c", "d", "a"}, *own_tag = tags[it->number];
  MPI_Group near, far;
  MPI_Comm made;
  MPI_Comm_create_from_group(everyone, own_tag, MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &made);
  use(it, made, size);
  MPI_Comm_group(it->half, &near);
  MPI_Group_difference(everyone, near, &far);
  MPI_Intercomm_create_from_groups(near, 0, far, 0, tags[it->number + 1], MPI_INFO_NULL,
                                   MPI_ERRORS_ARE_FATAL, &made);
  use(it, made, in_half(1 - rank % 2));
  MPI_Group_free(&near), MPI_Group_free(&far);
}

static void topologies(const Thread* it) {
  const int next = (rank + 1) % size, last = (rank + size - 1) % size, one = 1;
  int ends[size], edges[size];
  MPI_Comm grid, made;
  MPI_Cart_create(it->own, 1, &size, &one, 0, &grid);
  MPI_Cart_sub(grid, &one, &made);
  use(it, made, size), use(it, grid, size);
  for (int i = 0; i < size; i++) ends[i] = i + 1, edges[i] = (i + 1) % size;
  MPI_Graph_create(it->own, size, ends, edges, 0, &made);
  use(it, made, size);
  MPI_Dist_graph_create(it->own, 1, &rank, &one, &next, &one, MPI_INFO_NULL, 0, &made);
  use(it, made, size);
  MPI_Dist_graph_create_adjacent(it->own, 1, &last, &one, 1, &next, &one, MPI_INFO_NULL, 0, &made);
  use(it, made, size);
}

static void use_window(const Thread* it, MPI_Win win, const int* cell, MPI_Aint place) {
  MPI_Win_fence(0, win);
  MPI_Put(&it->mark, 1, MPI_INT, (rank + 1) % size, place, 1, MPI_INT, win);
  MPI_Win_fence(0, win);
  CHECK(*cell == it->mark);
  MPI_Win_free(&win);
}

static void windows(const Thread* it) {
  int cells[2] = {0}, *allocated;
  MPI_Aint own, places[size];
  MPI_Win win;
  MPI_Win_create(&cells[0], sizeof(int), 1, MPI_INFO_NULL, it->own, &win);
  use_window(it, win, &cells[0], 0);
  MPI_Win_allocate(sizeof(int), 1, MPI_INFO_NULL, it->own, &allocated, &win);
  use_window(it, win, allocated, 0);
  MPI_Win_allocate_shared(sizeof(int), 1, MPI_INFO_NULL, it->own, &allocated, &win);
  use_window(it, win, allocated, 0);
  MPI_Win_create_dynamic(MPI_INFO_NULL, it->own, &win);
  MPI_Win_attach(win, &cells[1], sizeof(int));
  MPI_Get_address(&cells[1], &own);
  MPI_Allgather(&own, 1, MPI_AINT, places, 1, MPI_AINT, it->own);
  use_window(it, win, &cells[1], places[(rank + 1) % size]);
}

static void files(const Thread* it) {
  char name[32];
  int found = 0;
  MPI_File file;
  snprintf(name, sizeof name, "file-%d", it->mark);
  CHECK(MPI_File_open(it->own, name, MPI_MODE_CREATE | MPI_MODE_RDWR | MPI_MODE_DELETE_ON_CLOSE,
                      MPI_INFO_NULL, &file) == MPI_SUCCESS);
  MPI_File_write_ordered(file, &it->mark, 1, MPI_INT, MPI_STATUS_IGNORE);
  MPI_Barrier(it->own);
  MPI_File_read_at_all(file, (rank + 1) % size * sizeof(int), &found, 1, MPI_INT,
                       MPI_STATUS_IGNORE);
  CHECK(found == it->mark);
  MPI_File_close(&file);
}

static void* work(void* argument) {
  /* The two that share their parent come up most. */
  static void (*const steps[])(const Thread*) = {duplicate,    split, from_groups,  topologies,
                                                 windows,      files, create_group, create_group,
                                                 create_group, join,  join,         join};
  enum { STEPS = sizeof steps / sizeof *steps };
  Thread* it = argument;
  unsigned dice = seed * THREADS + it->number;
  for (int round = 0; round < rounds; round++) {
    int order[STEPS];
    for (int i = 0; i < STEPS; i++) {
      const int place = rand_r(&dice) % (i + 1);
      order[i] = i;
      order[i] = order[place], order[place] = i;
    }
    for (int i = 0; i < STEPS; i++) it->mark += THREADS, steps[order[i]](it);
  }
  return NULL;
}

int main(int argc, char** argv) {
  Thread threads[THREADS];
  pthread_t running[THREADS];
  int provided;
  if (argc == 3) seed = atoi(argv[1]), rounds = atoi(argv[2]);
  MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Comm_group(MPI_COMM_WORLD, &everyone);
  for (int i = 0; i < THREADS; i++) {
    threads[i].number = threads[i].mark = i;
    MPI_Comm_dup(MPI_COMM_WORLD, &threads[i].own);
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, 0, &threads[i].half);
  }
  for (int i = 0; i < THREADS; i++) pthread_create(&running[i], NULL, work, &threads[i]);
  for (int i = 0; i < THREADS; i++) {
    pthread_join(running[i], NULL);
    MPI_Comm_free(&threads[i].own), MPI_Comm_free(&threads[i].half);
  }
  MPI_Group_free(&everyone);
  return MPI_Finalize();
}
