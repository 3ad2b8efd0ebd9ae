/* Prints "CASE NANOSECONDS" for small messages of one rank to itself, in the best of many rounds.
 * With no second core in it, the time is steady to a nanosecond. */
#include "../../support/programs/check.h"

enum { ROUNDS = 200, CALLS = 2000 };

#define MEASURE(name, calls)                          \
  do {                                                \
    double best = 1;                                  \
    for (int round = 0; round < ROUNDS; round++) {    \
      const double start = MPI_Wtime();               \
      for (int call = 0; call < CALLS; call++) calls; \
      const double took = MPI_Wtime() - start;        \
      if (took < best) best = took;                   \
    }                                                 \
    printf("%s %.1f\n", name, best * 1e9 / CALLS);    \
  } while (0)

#define MESSAGE(peer) &data, 1, MPI_DOUBLE, peer, 0, MPI_COMM_WORLD

int main(int argc, char** argv) {
  MPI_Request requests[2];
  MPI_Status status;
  double data = 0;
  begin(&argc, &argv);
  MEASURE("Send-to-PROC_NULL", MPI_Send(MESSAGE(MPI_PROC_NULL)));
  MEASURE("Send+Recv", (MPI_Send(MESSAGE(0)), MPI_Recv(MESSAGE(0), &status)));
  MEASURE("Irecv+Isend+Waitall",
          (MPI_Irecv(MESSAGE(0), requests), MPI_Isend(MESSAGE(0), requests + 1),
           MPI_Waitall(2, requests, MPI_STATUSES_IGNORE)));
  return MPI_Finalize();
}
