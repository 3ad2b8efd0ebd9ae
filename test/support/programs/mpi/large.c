/* Enough large messages between two ranks for smp to try each of its ways to copy, with every
 * element checked. With the argument "allocated", the buffers come from MPI_Alloc_mem, and are made
 * afresh now and then. */
#include "../check.h"

enum { MOST = 80000, TURNS = 240 };

static int* buffer(int allocated) {
  int* memory;
  if (!allocated) return malloc(2 * MOST * sizeof *memory);
  MPI_Alloc_mem(2 * MOST * sizeof *memory, MPI_INFO_NULL, &memory);
  return memory;
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  const int allocated = argc > 1;
  unsigned seed = 1;
  for (int turn = 0; turn < TURNS;) {
    int *in = buffer(allocated), *out = buffer(allocated);
    do {
      const int count = MOST / 2 + rand_r(&seed) % (MOST / 2), offset = rand_r(&seed) % MOST;
      for (int i = 0; i < count; i++) in[offset + i] = turn * i + rank;
      for (int sender = 0; sender < 2; sender++) {
        if (rank == sender) MPI_Send(in + offset, count, MPI_INT, 1 - rank, 0, MPI_COMM_WORLD);
        if (rank != sender)
          MPI_Recv(out + 1, count, MPI_INT, sender, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      }
      for (int i = 0; i < count; i++) CHECK(out[1 + i] == turn * i + 1 - rank);
    } while (++turn % 10 != 0);
    if (allocated) MPI_Free_mem(in), MPI_Free_mem(out);
    if (!allocated) free(in), free(out);
  }
  return MPI_Finalize();
}
