// Prints a digest of the results of floating-point sums whose rounding depends on their grouping.
#include <mpi.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { MOST = 60000 };
static double in[MOST], out[MOST];

static void print_digest(int rank, int count) {
  uint64_t digest = rank, all;
  for (int i = 0; i < count; i++) {
    uint64_t bits;
    memcpy(&bits, &out[i], sizeof bits);
    digest = (digest ^ bits) * 0x100000001b3;
  }
  MPI_Reduce(&digest, &all, 1, MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_WORLD);
  if (rank == 0) printf("%llx\n", (unsigned long long)all);
}

int main(int argc, char** argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  for (int i = 0; i < MOST; i++) in[i] = 1.0 / (3 + rank * 7 + i % 101);
  for (int count = 60; count <= MOST; count *= 1000) {
    MPI_Allreduce(in, out, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    print_digest(rank, count);
    MPI_Reduce(in, out, count, MPI_DOUBLE, MPI_SUM, size - 1, MPI_COMM_WORLD);
    print_digest(rank, count);
    MPI_Scan(in, out, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    print_digest(rank, count);
    MPI_Exscan(in, out, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    print_digest(rank, rank > 0 ? count : 0);
    MPI_Reduce_scatter_block(in, out, count / size, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    print_digest(rank, count / size);
  }
  return MPI_Finalize();
}
