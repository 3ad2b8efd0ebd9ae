/* What the plain-MPI benchmarks share: the timing loop and the data check.
 *
 * A benchmark prints "CASE MICROSECONDS" per case: the median over batches of the time for
 * one operation, on the slowest rank. A wrong byte aborts the job.
 *
 * A hypervisor moves two cores between sharing a cache and not, and that changes every figure
 * severalfold. So with 2 ranks, and a zeroed page in the file $BENCH_LINE, the
 * distance is timed around each batch, and the cases are printed as CASE@near and CASE@far.
 */
#pragma once

#include <fcntl.h>
#include <mpi.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum placement { UNKNOWN, NEAR, FAR, PLACEMENTS };
enum { BATCHES = 5, KIB = 1024, MIB = 1024 * 1024, BUFFER_BYTES = 16 * MIB };
static const double BATCH_SECONDS = 0.008, NEAR_SECONDS = 120e-9;

static int rank, size;
static double *in, *out;
static _Atomic long* line;

struct benchmark {
  const char* name;
  void (*run)(int doubles, int stamp);
  int bytes, operations;
};

static void require(int holds, const char* what) {
  if (holds) return;
  fprintf(stderr, "rank %d: wrong data in %s\n", rank, what);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static void start(int* argc, char*** argv) {
  MPI_Init(argc, argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (size < 2 || size > 32) {
    fprintf(stderr, "needs 2 to 32 ranks\n");
    MPI_Abort(MPI_COMM_WORLD, 2);
  }
  in = memset(aligned_alloc(4096, BUFFER_BYTES), 0, BUFFER_BYTES);
  out = memset(aligned_alloc(4096, BUFFER_BYTES), 0, BUFFER_BYTES);
  const char* page = getenv("BENCH_LINE");
  if (page && size == 2)
    line = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, open(page, O_RDWR), 0);
}

/* Passes a counter back and forth in one cache line, outside MPI. The quickest of a few tries
 * counts. */
static enum placement placement(void) {
  enum { TRIES = 4, TRIPS = 100 };
  static long turn;
  double quickest = 1;
  if (!line) return UNKNOWN;
  for (int try = 0; try < TRIES; try++) {
    double begin = MPI_Wtime();
    for (int trip = 0; trip < TRIPS; trip++, turn += 2) {
      while (*line != turn + rank) continue;
      *line = turn + rank + 1;
    }
    double one_way = (MPI_Wtime() - begin) / (2 * TRIPS);
    if (one_way < quickest) quickest = one_way;
  }
  return quickest < NEAR_SECONDS ? NEAR : FAR;
}

static double batch(const struct benchmark* b, int repeats) {
  static int stamp;
  MPI_Barrier(MPI_COMM_WORLD);
  double begin = MPI_Wtime(), slowest;
  for (int i = 0; i < repeats; i++) b->run(b->bytes / 8, ++stamp);
  double mine = MPI_Wtime() - begin;
  MPI_Allreduce(&mine, &slowest, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return slowest;
}

static int ascending(const void* a, const void* b) {
  return (*(const double*)a > *(const double*)b) - (*(const double*)a < *(const double*)b);
}

static void measure(const struct benchmark* b) {
  static const char* const suffix[PLACEMENTS] = {"", "@near", "@far"};
  double seconds[PLACEMENTS][BATCHES];
  int taken[PLACEMENTS] = {0}, repeats = 1;
  batch(b, 1);
  while (batch(b, repeats) < BATCH_SECONDS) repeats *= 2;
  for (int i = 0; i < BATCHES; i++) {
    enum placement before = placement();
    double time = batch(b, repeats);
    if (placement() == before) seconds[before][taken[before]++] = time;
  }
  for (int p = 0; p < PLACEMENTS && rank == 0; p++) {
    if (taken[p] < 3) continue;
    qsort(seconds[p], taken[p], sizeof **seconds, ascending);
    printf("%s%s %.4f\n", b->name, suffix[p],
           seconds[p][taken[p] / 2] * 1e6 / repeats / b->operations);
  }
}

/* Runs the cases that the arguments name, or all of them. */
static void measure_all(const struct benchmark* cases, size_t count, int argc, char** argv) {
  for (size_t i = 0; i < count; i++) {
    int wanted = argc == 1;
    for (int a = 1; a < argc; a++) wanted |= !strcmp(argv[a], cases[i].name);
    if (wanted) measure(&cases[i]);
  }
}
