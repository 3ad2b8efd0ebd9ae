/* A message and a gather above 2 GiB, on 2 ranks. */
#include <sys/mman.h>

#include "../check.h"

static const MPI_Count HUGE = (1L << 31) + 4096, STEP = 1 << 20;

/* Pages that are only read all stay the one zero page. */
static char* sparse(MPI_Count bytes) {
  char* memory =
      mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  CHECK(memory != MAP_FAILED);
  return memory;
}

static char mark(MPI_Count at) { return 1 + at / STEP % 127; }

int main(int argc, char** argv) {
  begin(&argc, &argv);
  char* data = sparse(HUGE);
  if (rank == 1) {
    for (MPI_Count at = 0; at < HUGE; at += STEP) data[at] = mark(at);
    MPI_Send(data, HUGE / 8, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD);
    MPI_Gather_c(data, HUGE / 2, MPI_CHAR, NULL, 0, MPI_CHAR, 0, MPI_COMM_WORLD);
    return MPI_Finalize();
  }

  MPI_Status status;
  MPI_Count bytes;
  int doubles, narrow_bytes;
  madvise(data, HUGE, MADV_HUGEPAGE);
  MPI_Recv_c(data, HUGE, MPI_BYTE, 1, 0, MPI_COMM_WORLD, &status);
  MPI_Get_count_c(&status, MPI_BYTE, &bytes);
  MPI_Get_count(&status, MPI_DOUBLE, &doubles);
  MPI_Get_count(&status, MPI_BYTE, &narrow_bytes);
  CHECK(bytes == HUGE && doubles == HUGE / 8 && narrow_bytes == MPI_UNDEFINED);
  for (MPI_Count at = 0; at < HUGE; at += STEP) CHECK(data[at] == mark(at));

  MPI_Gather_c(MPI_IN_PLACE, 0, MPI_CHAR, data, HUGE / 2, MPI_CHAR, 0, MPI_COMM_WORLD);
  for (MPI_Count at = 0; at < HUGE / 2; at += STEP) CHECK(data[HUGE / 2 + at] == mark(at));
  return MPI_Finalize();
}
