/* latecomer MILLISECONDS
 *
 * Rank 1 computes for that long before it takes a flood from rank 0, and again before it answers.
 * Rank 0 checks that its long waits, for room and then for the answer, leave the processor free.
 */
#include <time.h>
#include <unistd.h>

#include "check.h"

enum { MESSAGES = 400, INTS = 200 };

/* Seconds, in calls that took long: on the clock, and of all threads on a processor. */
static double waited, busy;

static void end_call(void) {
  static double last_time, last_used;
  const double time = MPI_Wtime(), used = (double)clock() / CLOCKS_PER_SEC;
  if (last_used > 0 && time - last_time > 0.1) {
    waited += time - last_time;
    busy += used - last_used;
  }
  last_time = time;
  last_used = used;
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  CHECK(argc == 2 && size == 2);
  const int milliseconds = atoi(argv[1]);
  int data[INTS] = {0};
  MPI_Barrier(MPI_COMM_WORLD);
  end_call();
  if (rank == 1) usleep(milliseconds * 1000);
  for (int i = 0; i < MESSAGES; i++) {
    if (rank == 0) {
      data[INTS - 1] = i;
      MPI_Send(data, INTS, MPI_INT, 1, 0, MPI_COMM_WORLD);
      end_call();
    } else {
      MPI_Recv(data, INTS, MPI_INT, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      CHECK(data[INTS - 1] == i);
    }
  }
  if (rank == 1) usleep(milliseconds * 1000);
  MPI_Barrier(MPI_COMM_WORLD);
  end_call();
  if (rank == 0) {
    printf("busy for %.3f of %.3f s\n", busy, waited);
    CHECK(busy < waited / 5);
  }
  return MPI_Finalize();
}
