/* The ways in which sessions begin and end. The first argument names one. */
#include <pthread.h>

#include "../check.h"

typedef struct {
  MPI_Session session;
  MPI_Comm comm;
} Library;

static Library open_library(const char* set, const char* tag) {
  Library it;
  MPI_Group group;
  MPI_Session_init(MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &it.session);
  MPI_Group_from_session_pset(it.session, set, &group);
  MPI_Comm_create_from_group(group, tag, MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &it.comm);
  MPI_Group_free(&group);
  return it;
}

/* Gives the number of ranks. */
static int close_library(Library it) {
  int ranks, sum = 1;
  MPI_Comm_size(it.comm, &ranks);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_INT, MPI_SUM, it.comm);
  CHECK(sum == ranks);
  MPI_Comm_free(&it.comm);
  MPI_Session_finalize(&it.session);
  return ranks;
}

static void use_world(const char* tag) {
  CHECK(close_library(open_library("mpi://WORLD", tag)) == size);
}

static void* in_thread(void* tag) {
  for (int i = 0; i < 10; i++) use_world(tag);
  return NULL;
}

static void in_threads(int with_world) {
  pthread_t threads[3];
  char* const tags[] = {"a", "b", "c"};
  for (int i = 0; i < 3; i++) pthread_create(&threads[i], NULL, in_thread, tags[i]);
  for (int i = 0; with_world && i < 20; i++) MPI_Barrier(MPI_COMM_WORLD);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
}

static Library kept;
static void close_kept(void) { close_library(kept); }

/* The ranks but the last go on with each other, until that one is long gone. */
static void without_the_last(void) {
  MPI_Group all, rest;
  Library it;
  usleep(100000);
  MPI_Session_init(MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &it.session);
  MPI_Group_from_session_pset(it.session, "mpi://WORLD", &all);
  MPI_Group_excl(all, 1, (int[]){size - 1}, &rest);
  MPI_Comm_create_from_group(rest, "rest", MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &it.comm);
  MPI_Group_free(&all), MPI_Group_free(&rest);
  CHECK(close_library(it) == size - 1);
}

int main(int argc, char** argv) {
#define MODE(name) (strcmp(argv[1], name) == 0)
  int flag;
  rank = getenv("SMC_RANK") ? atoi(getenv("SMC_RANK")) : 0;
  size = getenv("SMC_SIZE") ? atoi(getenv("SMC_SIZE")) : 1;
  if (MODE("in-turn")) {
    for (int i = 0; i < 20; i++) use_world("turn");
    MPI_Initialized(&flag);
    CHECK(!flag);
    /* Around the world model, and after it. */
    kept = open_library("mpi://WORLD", "kept");
    MPI_Init(&argc, &argv);
    use_world("inside");
    MPI_Finalize();
    close_kept();
    use_world("after");
  } else if (MODE("after-finalize")) {
    MPI_Init(&argc, &argv);
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
    MPI_Finalized(&flag);
    CHECK(flag);
    if (rank < size - 1) without_the_last();
  } else if (MODE("threads")) {
    in_threads(0);
  } else if (MODE("threads-after-init")) {
    MPI_Init(&argc, &argv);
    in_threads(0);
    MPI_Finalize();
  } else if (MODE("threads-beside-world")) {
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &flag);
    in_threads(1);
    MPI_Finalize();
  } else if (MODE("at-exit")) {
    atexit(close_kept);
    kept = open_library("mpi://WORLD", "kept");
  } else if (MODE("host")) {
    printf("%d\n", close_library(open_library("smc://HOST", "host")));
  } else if (MODE("left-open")) {
    open_library("mpi://SELF", "open");
  } else if (MODE("no-world")) {
    open_library("mpi://SELF", "open");
    MPI_Barrier(MPI_COMM_WORLD);
  } else {
    /* The last rank ends in the way that the second argument says. */
    use_world("first");
    if (rank == size - 1) strcmp(argv[2], "_exit") == 0 ? _exit(0) : exit(atoi(argv[2]));
    MODE("leaves") ? without_the_last() : use_world("second");
  }
  return 0;
}
