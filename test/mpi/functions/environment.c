/* Starting and ending, what the library says of itself, memory, time, and handles for Fortran. */
#include <time.h>

#include "common.h"

static void versions_and_names(void) {
  char text[MPI_MAX_LIBRARY_VERSION_STRING], host[MPI_MAX_PROCESSOR_NAME];
  int version, subversion, length;
  MPI_Get_version(&version, &subversion);
  CHECK(version == MPI_VERSION && subversion == MPI_SUBVERSION);
  MPI_Get_library_version(text, &length);
  CHECK(strstr(text, "SMC") && length == strlen(text));
  MPI_Get_processor_name(text, &length);
  gethostname(host, sizeof host);
  CHECK(strcmp(text, host) == 0 && length == strlen(host));
}

static void memory(void) {
  double* block = NULL;
  MPI_Aint first, last;
  MPI_Alloc_mem(sizeof(double[1000]), MPI_INFO_NULL, &block);
  CHECK(block && (uintptr_t)block % sizeof(double) == 0);
  memset(block, 0, sizeof(double[1000]));
  MPI_Get_address(block, &first);
  MPI_Address(block + 999, &last);
  CHECK(first == (MPI_Aint)block && last == (MPI_Aint)(block + 999));
  CHECK(MPI_Aint_diff(first, last) == -999 * 8 && MPI_Aint_add(first, 999 * 8) == last);
  CHECK(MPI_Free_mem(block) == MPI_SUCCESS);
}

static double monotonic_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec * 1e-9;
}

/* One interval lies inside the other, however long either takes. */
static void clock_in_seconds(void) {
  const double outer_start = monotonic_seconds(), start = MPI_Wtime();
  usleep(2000);
  const double inner = MPI_Wtime() - start, outer = monotonic_seconds() - outer_start;
  CHECK(inner >= 0.001 && inner <= outer + 1e-6);
  CHECK(MPI_Wtick() > 0 && MPI_Wtick() <= 0.01);
}

static void fortran_handles(void) {
  MPI_Status status, back = {0};
  MPI_Fint integers[MPI_F_STATUS_SIZE];
  int room[3];
  MPI_Sendrecv((int[]){1, 2}, 2, MPI_INT, 0, 9, room, 3, MPI_INT, 0, 9, MPI_COMM_SELF, &status);
  MPI_Status_c2f(&status, integers);
  CHECK(integers[MPI_F_SOURCE] == 0 && integers[MPI_F_TAG] == 9);
  MPI_Status_f2c(integers, &back);
  CHECK(back.MPI_TAG == 9 && INT_FROM(MPI_Get_count, &back, MPI_INT) == 2);
  CHECK(MPI_Comm_f2c(MPI_Comm_c2f(WORLD)) == WORLD);
}

int main(int argc, char** argv) {
  int initialized, finalized, provided, level;
  MPI_Initialized(&initialized), MPI_Finalized(&finalized);
  CHECK(!initialized && !finalized);
  MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &provided);
  MPI_Initialized(&initialized), MPI_Finalized(&finalized);
  CHECK(initialized && !finalized);
  MPI_Query_thread(&level);
  CHECK(provided == MPI_THREAD_SERIALIZED && level == provided);
  int is_main = 0;
  MPI_Is_thread_main(&is_main);
  CHECK(is_main);
  MPI_Comm_rank(WORLD, &rank), MPI_Comm_size(WORLD, &size);
  CHECK(rank == atoi(getenv("SMC_RANK")) && size == 4);
  CHECK(MPI_Pcontrol(1) == MPI_SUCCESS);

  versions_and_names();
  memory();
  clock_in_seconds();
  fortran_handles();

  MPI_Finalize();
  MPI_Initialized(&initialized), MPI_Finalized(&finalized);
  CHECK(initialized && finalized);
  return 0;
}
