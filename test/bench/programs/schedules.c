// The cost of getting schedules. With "first" it prints, for each of several new shapes, how many
// microseconds longer the first call took than the second. With a number, it makes so many
// broadcasts with a rotating root.
#include "../../support/programs/check.h"

enum { MOST_RANKS = 256, OPERATIONS = 9 };
static int in[MOST_RANKS], out[MOST_RANKS];

static void call(int operation) {
  const MPI_Comm world = MPI_COMM_WORLD;
  switch (operation) {
    case 0: MPI_Barrier(world); break;
    case 1: MPI_Allreduce(in, out, 1, MPI_INT, MPI_SUM, world); break;
    case 2: MPI_Bcast(in, 1, MPI_INT, 0, world); break;
    case 3: MPI_Bcast(in, 1, MPI_INT, 1, world); break;
    case 4: MPI_Reduce(in, out, 1, MPI_INT, MPI_SUM, 0, world); break;
    case 5: MPI_Gather(in, 1, MPI_INT, out, 1, MPI_INT, 0, world); break;
    case 6: MPI_Allgather(in, 1, MPI_INT, out, 1, MPI_INT, world); break;
    case 7: MPI_Alltoall(in, 1, MPI_INT, out, 1, MPI_INT, world); break;
    case 8: MPI_Scan(in, out, 1, MPI_INT, MPI_SUM, world); break;
  }
}

// Brings the ranks together, and opens every link, with no collective.
static void meet(void) {
  for (int i = 1; i < size; i++) {
    MPI_Sendrecv(NULL, 0, MPI_INT, (rank + i) % size, 0, NULL, 0, MPI_INT, (rank - i + size) % size,
                 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
}

static double microseconds(int operation) {
  meet();
  const double start = MPI_Wtime();
  call(operation);
  meet();
  return (MPI_Wtime() - start) * 1e6;
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  CHECK(argc == 2 && size >= 2 && size <= MOST_RANKS);
  if (strcmp(argv[1], "first") == 0) {
    // Printed afterwards, since output would keep the agent busy.
    double extra[OPERATIONS];
    for (int operation = 0; operation < OPERATIONS; operation++) {
      extra[operation] = microseconds(operation);
      extra[operation] -= microseconds(operation);
    }
    for (int i = 0; rank == 0 && i < OPERATIONS; i++) printf("%.0f\n", extra[i]);
  }
  for (int i = 0; i < atoi(argv[1]); i++) {
    int word = rank;
    MPI_Bcast(&word, 1, MPI_INT, i % size, MPI_COMM_WORLD);
    CHECK(word == i % size);
  }
  return MPI_Finalize();
}
