/* soak SECONDS
 *
 * Random traffic, collectives, communicators, windows and files, over and over. Ten times in the
 * run, each rank prints its rank, its resident KiB and its open descriptors; rank 0 does the same
 * for its agent.
 */
#include <dirent.h>

#define main traffic_main
#include "../../support/programs/traffic.c"
#undef main

enum { SAMPLES = 10, MOST_COUNT = 1 << 16 };

static void sample(const char* name, const char* process) {
  char path[64], line[256];
  long kib = 0, descriptors = -2;
  snprintf(path, sizeof path, "/proc/%s/status", process);
  FILE* status = fopen(path, "r");
  while (fgets(line, sizeof line, status)) sscanf(line, "VmRSS: %ld", &kib);
  fclose(status);
  snprintf(path, sizeof path, "/proc/%s/fd", process);
  DIR* folder = opendir(path);
  while (readdir(folder)) descriptors++;
  closedir(folder);
  printf("%s %ld %ld\n", name, kib, descriptors);
}

static void other_calls(void) {
  static int mine[MOST_COUNT], sums[MOST_COUNT];
  const int count = 1 + below(&plan_state, MOST_COUNT), root = below(&plan_state, size);
  MPI_Comm comm;
  MPI_Request request;
  MPI_Comm_split(MPI_COMM_WORLD, 0, below(&own_state, size), &comm);
  mine[count - 1] = rank;
  MPI_Iallreduce(mine, sums, count, MPI_INT, MPI_SUM, comm, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  MPI_Bcast(sums, count, MPI_INT, root, comm);
  CHECK(sums[count - 1] == size * (size - 1) / 2);

  MPI_Win window;
  int* counter;
  MPI_Win_allocate(sizeof(int), sizeof(int), MPI_INFO_NULL, comm, &counter, &window);
  *counter = 0;
  MPI_Win_fence(0, window);
  for (int peer = 0; peer < size; peer++)
    MPI_Accumulate(&size, 1, MPI_INT, peer, 0, 1, MPI_INT, MPI_SUM, window);
  MPI_Win_fence(0, window);
  CHECK(*counter == size * size);
  MPI_Win_free(&window);

  MPI_File file;
  MPI_File_open(comm, "soak.data", MPI_MODE_CREATE | MPI_MODE_WRONLY, MPI_INFO_NULL, &file);
  CHECK(MPI_File_write_ordered(file, mine, count, MPI_INT, MPI_STATUS_IGNORE) == MPI_SUCCESS);
  MPI_File_close(&file);
  MPI_Comm_free(&comm);
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  CHECK(argc == 2);
  char name[16], agent[16];
  snprintf(name, sizeof name, "rank-%d", rank);
  CHECK(sscanf(getenv("SCAMPI_PROCESS_PARAM"), "%*s %15s", agent) == 1);
  own_state = rank;
  const double start = MPI_Wtime();
  long rounds = 0;
  for (int samples = 0; samples < SAMPLES; rounds++) {
    run_round();
    other_calls();
    int due = MPI_Wtime() - start > atof(argv[1]) * (samples + 1) / SAMPLES;
    MPI_Bcast(&due, 1, MPI_INT, 0, MPI_COMM_WORLD);
    if (!due) continue;
    samples++;
    sample(name, "self");
    if (rank == 0) sample("agent", agent);
  }
  if (rank == 0) fprintf(stderr, "%ld rounds\n", rounds);
  return MPI_Finalize();
}
