/* SEED VICTIMS MICROSECONDS: a solver whose ranks are killed by timers, wherever they happen to be.
 * With 0 microseconds, it goes on until something else has killed that many.
 * Each step smooths a ring of integers, which the ranks share out. After a failure they shrink, and
 * do the step again. The survivors compare their result with that of one process. */
#include <time.h>

#include "../../mpi/functions/common.h"

enum { CELLS = 60000, LEAST_STEPS = 20 };
static uint32_t field[CELLS], next[CELLS];

static uint32_t smoothed(uint32_t left, uint32_t own, uint32_t right) {
  return 3 * left + own + (right >> 1);
}

static void reset(void) {
  for (int i = 0; i < CELLS; i++) field[i] = i * 2654435761u;
}

/* The same ranks and moments on every rank. Some are close together, so as to hit a recovery. */
static void arrange_deaths(unsigned seed, int victims, int microseconds) {
  int order[size], moment = 0;
  for (int i = 0; i < size; i++) order[i] = i;
  for (int i = 0; i < victims; i++) {
    const int pick = i + rand_r(&seed) % (size - i), victim = order[pick];
    order[pick] = order[i];
    moment += 1 + rand_r(&seed) % (i > 0 && rand_r(&seed) % 2 ? 3000 : microseconds);
    if (victim != rank) continue;
    timer_t timer;
    CHECK(timer_create(CLOCK_MONOTONIC,
                       &(struct sigevent){.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL},
                       &timer) == 0);
    timer_settime(timer, 0,
                  &(struct itimerspec){.it_value = {moment / 1000000, moment % 1000000 * 1000}},
                  NULL);
  }
}

/* Halos from the neighbours, and then everyone's cells. On odd steps the halo is the whole block.
 */
static int step(MPI_Comm comm, int number) {
  const int own = INT_FROM(MPI_Comm_rank, comm), all = INT_FROM(MPI_Comm_size, comm);
  const int before = (own + all - 1) % all, after = (own + 1) % all;
  int counts[all], starts[all], code;
  for (int i = 0; i < all; i++) starts[i] = CELLS / all * i, counts[i] = CELLS / all;
  counts[all - 1] = CELLS - starts[all - 1];
  const uint32_t* const block = field + starts[own];
  const int count = counts[own], depth = number % 2 ? CELLS / all : 1;
  static uint32_t below[CELLS], above[CELLS];
  MPI_Request requests[2];
  if ((code = MPI_Irecv(below, depth, MPI_UINT32_T, before, 0, comm, &requests[0]))) return code;
  code = MPI_Isend(block + count - depth, depth, MPI_UINT32_T, after, 0, comm, &requests[1]);
  if (code) requests[1] = MPI_REQUEST_NULL;
  if (!code)
    code = MPI_Sendrecv(block, depth, MPI_UINT32_T, before, 1, above, depth, MPI_UINT32_T, after, 1,
                        comm, MPI_STATUS_IGNORE);
  if (code) MPIX_Comm_revoke(comm);
  if (MPI_Waitall(2, requests, MPI_STATUSES_IGNORE) || code) return 1;
  for (int i = 0; i < count; i++) {
    next[starts[own] + i] = smoothed(i > 0 ? block[i - 1] : below[depth - 1], block[i],
                                     i + 1 < count ? block[i + 1] : above[0]);
  }
  if ((code =
           MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_UINT32_T, next, counts, starts, MPI_UINT32_T, comm)))
    return code;
  int sum;
  if ((code = MPI_Allreduce(&own, &sum, 1, MPI_INT, MPI_SUM, comm))) return code;
  CHECK(sum == all * (all - 1) / 2);
  return MPI_SUCCESS;
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  const int victims = atoi(argv[2]);
  MPI_Comm comm = WORLD;
  MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
  reset();
  if (atoi(argv[3]) > 0) arrange_deaths(atoi(argv[1]), victims, atoi(argv[3]));
  int steps = 0;
  while (steps < LEAST_STEPS || INT_FROM(MPI_Comm_size, comm) > size - victims) {
    int well = step(comm, steps) == MPI_SUCCESS;
    if (!well) MPIX_Comm_revoke(comm);
    if (MPIX_Comm_agree(comm, &well) == MPI_SUCCESS && well) {
      memcpy(field, next, sizeof field);
      if (++steps == 3 && rank == 0 && atoi(argv[3]) == 0) puts("under way");
      continue;
    }
    MPI_Comm old = comm;
    CHECK(MPIX_Comm_shrink(old, &comm) == MPI_SUCCESS);
    if (old != WORLD) MPI_Comm_free(&old);
  }

  static uint32_t result[CELLS];
  memcpy(result, field, sizeof field);
  reset();
  for (int done = 0; done < steps; done++) {
    for (int i = 0; i < CELLS; i++)
      next[i] = smoothed(field[(i + CELLS - 1) % CELLS], field[i], field[(i + 1) % CELLS]);
    memcpy(field, next, sizeof field);
  }
  CHECK(memcmp(result, field, sizeof field) == 0);
  printf("right on %d ranks\n", INT_FROM(MPI_Comm_size, comm));
  return MPI_Finalize();
}
