/* Jobs whose calls and traffic are known. The first argument names one. */
#include "check.h"

#define WORLD MPI_COMM_WORLD

static char data[1 << 20];

/* Each rank sends to the next: 2 of 0 bytes, 10 of 40, 5 of 4000 and 3 of 1 MiB, tagged by count.
 */
static void ring(void) {
  static char into[sizeof data];
  const int counts[] = {2, 10, 5, 3}, ints[] = {0, 10, 1000, sizeof data / sizeof(int)};
  for (int kind = 0; kind < 4; kind++) {
    for (int i = 0; i < counts[kind]; i++) {
      MPI_Request request;
      MPI_Isend(data, ints[kind], MPI_INT, (rank + 1) % size, counts[kind], WORLD, &request);
      MPI_Recv(into, ints[3], MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, MPI_STATUS_IGNORE);
      MPI_Wait(&request, MPI_STATUS_IGNORE);
    }
  }
}

/* Ranks in reverse order, and one message from the first of them to the second. */
static void reversed(void) {
  MPI_Comm comm;
  MPI_Comm_split(WORLD, 0, -rank, &comm);
  MPI_Comm_set_name(comm, "back to front");
  if (rank == size - 1) MPI_Send(data, 3, MPI_DOUBLE, 1, 9, comm);
  if (rank == size - 2) MPI_Recv(data, 3, MPI_DOUBLE, 0, 9, comm, MPI_STATUS_IGNORE);
  MPI_Comm_free(&comm);
}

/* What the library builds out of communicators and collectives of its own. */
static void constructions(void) {
  MPI_Comm side, inter, merged;
  MPI_Comm_split(WORLD, rank > 0, 0, &side);
  MPI_Intercomm_create(side, 0, WORLD, rank > 0 ? 0 : 1, 9, &inter);
  MPI_Bcast(data, 1, MPI_INT, rank > 0 ? 0 : MPI_ROOT, inter);
  MPI_Intercomm_merge(inter, rank > 0, &merged);
  MPI_Win window;
  MPI_Win_create(data, 4, 1, MPI_INFO_NULL, merged, &window);
  MPI_Win_fence(0, window);
  MPI_Put(&rank, 1, MPI_INT, (rank + 1) % size, 0, 1, MPI_INT, window);
  MPI_Win_fence(0, window);
  MPI_Win_free(&window);
}

/* Most ranks wait for a neighbour that is itself only waiting. */
static void slow(int slow_rank, int rounds) {
  static char into[100 << 10];
  for (int round = 0; round < rounds; round++) {
    usleep(rank == slow_rank ? 40000 : 2000);
    MPI_Sendrecv(data, sizeof into, MPI_BYTE, (rank + 1) % size, 0, into, sizeof into, MPI_BYTE,
                 (rank + size - 1) % size, 0, WORLD, MPI_STATUS_IGNORE);
    int sum = 1;
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_INT, MPI_SUM, WORLD);
    CHECK(sum == size);
  }
}

static void ping_pong(int rounds) {
  for (int round = 0; round < rounds; round++) {
    if (rank % 2 == 0) MPI_Send(data, 8, MPI_BYTE, rank ^ 1, 0, WORLD);
    MPI_Recv(data, 8, MPI_BYTE, rank ^ 1, 0, WORLD, MPI_STATUS_IGNORE);
    if (rank % 2 == 1) MPI_Send(data, 8, MPI_BYTE, rank ^ 1, 0, WORLD);
  }
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  const char* name = argv[1];
  const int number = argc > 2 ? atoi(argv[2]) : 0;
  if (!strcmp(name, "ring")) ring();
  if (!strcmp(name, "reversed")) reversed();
  if (!strcmp(name, "constructions")) constructions();
  if (!strcmp(name, "slow")) slow(number, 8);
  if (!strcmp(name, "ping-pong")) ping_pong(number);
  if (!strcmp(name, "many")) {
    for (int i = 0; i < number; i++) MPI_Comm_rank(WORLD, &rank);
  }
  if (!strcmp(name, "forever")) {
    for (;; usleep(1000)) MPI_Barrier(WORLD);
  }
  printf("%d: MPI_Send is what this program would call\n", rank);
  return MPI_Finalize();
}
