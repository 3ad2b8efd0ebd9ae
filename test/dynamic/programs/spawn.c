/* Cases of spawning. */
#include "cases.h"

/* DEPTH [KEY VALUE]: two ranks for each generation, which print where they are. */
static void generations(void) {
  const int depth = atoi(arguments[0]);
  char below[16], host[MPI_MAX_PROCESSOR_NAME], folder[4096];
  sprintf(below, "%d", depth - 1);
  if (depth > 0) {
    const MPI_Info info = arguments[1] ? info_with(arguments[1], arguments[2]) : MPI_INFO_NULL;
    exercise_merged(spawn(WORLD, 2, info, (char*[]){"generations", below, NULL}));
  }
  if (parent == MPI_COMM_NULL) return;
  exercise_merged(parent);
  INT_FROM(MPI_Get_processor_name, host);
  printf("%d: %d of %d on %s in %s\n", depth, rank, size, host, getcwd(folder, sizeof folder));
}

/* COMMAND RANKS [KEY VALUE]: prints the error, or how many started, and then the codes. */
static void attempt(void) {
  const int ranks = atoi(arguments[1]);
  const MPI_Info info = arguments[2] ? info_with(arguments[2], arguments[3]) : MPI_INFO_NULL;
  int codes[16];
  MPI_Comm children;
  return_errors();
  const int code = MPI_Comm_spawn(arguments[0], (char*[]){"leave", NULL}, ranks, info, 0, WORLD,
                                  &children, codes);
  if (code != MPI_SUCCESS) {
    CHECK(class_of(code) == MPI_ERR_SPAWN && children == MPI_COMM_NULL);
    print_error(code);
  } else {
    printf("%d started\n", INT_FROM(MPI_Comm_remote_size, children));
    MPI_Comm_disconnect(&children);
  }
  for (int i = 0; i < ranks; i++) printf("%c", codes[i] == MPI_SUCCESS ? '+' : '-');
  puts("");
  /* The job is none the worse for it. */
  children = spawn(WORLD, 1, MPI_INFO_NULL, (char*[]){"leave", NULL});
  MPI_Comm_disconnect(&children);
}

static void leave(void) { MPI_Comm_disconnect(&parent); }

static void universe(void) {
  int* slots;
  CHECK(INT_FROM(MPI_Comm_get_attr, WORLD, MPI_UNIVERSE_SIZE, &slots));
  if (rank == 0) printf("%d\n", *slots);
}

/* Two worlds that know nothing of each other meet through their parent, and share a window. */
static void cousins(void) {
  MPI_Comm first = MPI_COMM_NULL, second = parent, family = WORLD, inter, all;
  if (parent == MPI_COMM_NULL || arguments[0]) {
    first = parent != MPI_COMM_NULL
                ? parent
                : spawn(WORLD, 2, MPI_INFO_NULL, (char*[]){"cousins", "first", NULL});
    MPI_Intercomm_merge(first, 0, &family);
    second = parent != MPI_COMM_NULL ? MPI_COMM_NULL
                                     : spawn(WORLD, 2, MPI_INFO_NULL, (char*[]){"cousins", NULL});
  }
  MPI_Intercomm_create(family, 0, second, 0, 9, &inter);
  MPI_Intercomm_merge(inter, family == WORLD, &all);
  exercise(all);

  MPI_Group own, everyone;
  int place, *cell, got, world_rank = INT_FROM(MPI_Comm_rank, all);
  MPI_Comm_group(WORLD, &own);
  MPI_Comm_group(all, &everyone);
  MPI_Group_translate_ranks(own, 1, &rank, everyone, &place);
  CHECK(place == world_rank && INT_FROM(MPI_Group_size, everyone) == 5);
  MPI_Win window;
  MPI_Win_allocate(sizeof(int), sizeof(int), MPI_INFO_NULL, all, &cell, &window);
  *cell = place;
  MPI_Win_fence(0, window);
  MPI_Get(&got, 1, MPI_INT, (place + 1) % 5, 0, 1, MPI_INT, window);
  MPI_Win_fence(0, window);
  CHECK(got == (place + 1) % 5);
  MPI_Win_free(&window);
}

static void deadlock(void) {
  const MPI_Comm other = parent != MPI_COMM_NULL
                             ? parent
                             : spawn(WORLD, 1, MPI_INFO_NULL, (char*[]){"deadlock", NULL});
  MPI_Recv(NULL, 0, MPI_INT, 0, 5, other, MPI_STATUS_IGNORE);
}

static void child_fails(void) {
  if (parent != MPI_COMM_NULL) exit(7);
  MPI_Barrier(spawn(WORLD, 1, MPI_INFO_NULL, (char*[]){"child-fails", NULL}));
}

static void measure(int pid) {
  char path[64], line[256];
  int descriptors = 0, kib = 0;
  sprintf(path, "/proc/%d/fd", pid);
  DIR* folder = opendir(path);
  while (readdir(folder)) descriptors++;
  closedir(folder);
  sprintf(path, "/proc/%d/status", pid);
  FILE* status = fopen(path, "r");
  while (fgets(line, sizeof line, status)) sscanf(line, "VmRSS: %d", &kib);
  fclose(status);
  printf("%d %d ", descriptors, kib);
}

/* ROUNDS: after each tenth, prints the descriptors and KiB of this rank, and of the monitor. */
static void rounds(void) {
  char path[64];
  int monitor = 0;
  sprintf(path, "/proc/%d/stat", getppid());
  FILE* supervisor = fopen(path, "r");
  CHECK(fscanf(supervisor, "%*d %*s %*c %d", &monitor) == 1);
  fclose(supervisor);
  const int count = atoi(arguments[0]);
  for (int round = 1; round <= count; round++) {
    MPI_Comm children = spawn(WORLD, 2, MPI_INFO_NULL, (char*[]){"leave", NULL});
    MPI_Comm_disconnect(&children);
    if (round % (count / 10) == 0) measure(getpid()), measure(monitor), puts("");
  }
}

int main(int argc, char** argv) {
  return run_case(argc, argv,
                  (struct Case[]){{"generations", generations},
                                  {"attempt", attempt},
                                  {"leave", leave},
                                  {"universe", universe},
                                  {"cousins", cousins},
                                  {"deadlock", deadlock},
                                  {"child-fails", child_fails},
                                  {"rounds", rounds}});
}
