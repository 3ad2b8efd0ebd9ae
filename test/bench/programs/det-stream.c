/* det-stream MIB: rank 0 sends that many messages of 1 MiB, and prints megabytes a second. */
#include "../../support/programs/check.h"

enum { BYTES = 1 << 20 };

static char data[BYTES];

static void stream(int messages) {
  for (int i = 0; i < messages; i++) {
    if (rank == 0) {
      data[0] = data[BYTES - 1] = i;
      MPI_Send(data, BYTES, MPI_BYTE, 1, 0, MPI_COMM_WORLD);
    } else {
      MPI_Recv(data, BYTES, MPI_BYTE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      CHECK(data[0] == (char)i && data[BYTES - 1] == (char)i);
    }
  }
  MPI_Barrier(MPI_COMM_WORLD);
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  CHECK(argc == 2 && size == 2);
  const int messages = atoi(argv[1]);
  stream(4);
  const double start = MPI_Wtime();
  stream(messages);
  if (rank == 0) printf("%.1f\n", messages * (BYTES / 1e6) / (MPI_Wtime() - start));
  return MPI_Finalize();
}
