/* What one match costs behind a queue of posted receives or unexpected messages, in nanoseconds. */
#include "../../support/programs/check.h"

enum { DEEPEST = 100000, MATCHES = 2000000 };
static MPI_Request requests[DEEPEST];
static int rooms[DEEPEST];

static void post(int tag) {
  MPI_Irecv(&rooms[tag], 1, MPI_INT, 0, tag, MPI_COMM_SELF, &requests[tag]);
}
static void send_to(int tag) { MPI_Send(&tag, 1, MPI_INT, 0, tag, MPI_COMM_SELF); }

/* Fills the queue in order, and matches it from the far end. */
static double cost(int depth, int posted) {
  const double start = MPI_Wtime();
  for (int round = 0; round < MATCHES / depth; round++) {
    for (int tag = 0; tag < depth; tag++) posted ? post(tag) : send_to(tag);
    for (int tag = depth - 1; tag >= 0; tag--) posted ? send_to(tag) : post(tag);
    MPI_Waitall(depth, requests, MPI_STATUSES_IGNORE);
    CHECK(rooms[depth - 1] == depth - 1);
  }
  return (MPI_Wtime() - start) / MATCHES * 1e9;
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  for (int posted = 0; posted < 2; posted++) {
    const double shallow = cost(100, posted), deep = cost(DEEPEST, posted);
    printf("%s: %.0f ns at 100, %.0f ns at %d, ratio %.2f\n", posted ? "posted" : "unexpected",
           shallow, deep, DEEPEST, deep / shallow);
  }
  return MPI_Finalize();
}
