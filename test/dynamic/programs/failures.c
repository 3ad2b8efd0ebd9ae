/* Cases for --survive, on 4 ranks. Rank 3 dies. */
#include "cases.h"

enum { LARGE = 4 << 20 };
static char buffer[LARGE];

#define FAILED(call) REFUSED(call, MPIX_ERR_PROC_FAILED, "rank 3 of the communicator has failed")

static void die(void) {
  return_errors();
  MPI_Barrier(WORLD);
  if (rank == 3) raise(SIGKILL);
}

static void messages(void) {
  MPI_Request request, requests[2];
  MPI_Status statuses[2];
  MPI_Group group;
  int got = 0;
  if (rank == 3) MPI_Send(&rank, 1, MPI_INT, 0, 1, WORLD), MPI_Send(NULL, 0, MPI_INT, 0, 9, WORLD);
  if (rank == 0) MPI_Recv(NULL, 0, MPI_INT, 3, 9, WORLD, MPI_STATUS_IGNORE);
  if (rank < 3) MPI_Isend(buffer, LARGE, MPI_CHAR, 3, 0, WORLD, &request);
  die();
  FAILED(MPI_Wait(&request, MPI_STATUS_IGNORE));
  FAILED(MPI_Send(buffer, 1, MPI_CHAR, 3, 0, WORLD));
  FAILED(MPI_Recv(buffer, 1, MPI_CHAR, 3, 0, WORLD, MPI_STATUS_IGNORE));
  FAILED(MPI_Probe(3, 0, WORLD, MPI_STATUS_IGNORE));
  FAILED(MPI_Recv(buffer, 1, MPI_CHAR, MPI_ANY_SOURCE, 0, WORLD, MPI_STATUS_IGNORE));
  FAILED(MPI_Allreduce(&rank, &got, 1, MPI_INT, MPI_SUM, WORLD));
  FAILED(MPI_Comm_dup(WORLD, &parent));
  MPI_Precv_init(buffer, 2, 8, MPI_CHAR, 3, 0, WORLD, MPI_INFO_NULL, &request);
  MPI_Start(&request);
  FAILED(MPI_Wait(&request, MPI_STATUS_IGNORE));
  MPI_Request_free(&request);
  /* What arrived before it died can still be received. */
  if (rank == 0) CHECK(MPI_Recv(&got, 1, MPI_INT, 3, 1, WORLD, MPI_STATUS_IGNORE) == 0 && got == 3);

  MPI_Irecv(buffer, 1, MPI_CHAR, 3, 2, WORLD, &requests[0]);
  MPI_Irecv(&got, 1, MPI_INT, MPI_ANY_SOURCE, 2, WORLD, &requests[1]);
  CHECK(MPI_Waitall(2, requests, statuses) == MPI_ERR_IN_STATUS);
  FAILED(statuses[0].MPI_ERROR);
  REFUSED(statuses[1].MPI_ERROR, MPIX_ERR_PROC_FAILED_PENDING, "still pending");
  int flag = rank ? 7 : 5;
  FAILED(MPIX_Comm_agree(WORLD, &flag));
  CHECK(flag == 5 && INT_FROM(MPIX_Comm_ack_failed, WORLD, 4) == 1);
  CHECK(MPIX_Comm_agree(WORLD, &flag) == MPI_SUCCESS);
  CHECK(MPI_Send(&rank, 1, MPI_INT, (rank + 1) % 3, 2, WORLD) == MPI_SUCCESS);
  CHECK(MPI_Wait(&requests[1], MPI_STATUS_IGNORE) == MPI_SUCCESS && got == (rank + 2) % 3);
  MPIX_Comm_get_failed(WORLD, &group);
  MEMBERS(group, 3);
}

/* It needs no death. Each kind of wait is ended by it. */
static void revoked(void) {
  return_errors();
  for (int i = 0; i < 100; i++) MPI_Bcast(buffer, 8, MPI_CHAR, 0, WORLD);
  MPI_Comm side;
  MPI_Comm_dup(WORLD, &side);
  if (rank == 0) usleep(100000), MPIX_Comm_revoke(WORLD);
  REFUSED(rank == 1   ? MPI_Ssend(buffer, LARGE, MPI_CHAR, 2, 0, WORLD)
          : rank == 2 ? MPI_Bcast(buffer, 8, MPI_CHAR, 0, WORLD)
                      : MPI_Recv(buffer, 1, MPI_CHAR, MPI_ANY_SOURCE, 0, WORLD, MPI_STATUS_IGNORE),
          MPIX_ERR_REVOKED, "revoked");
  exercise(side);
}

/* How mpi4py does MPIX_Comm_iagree where it finds none: rank 0 starts it before a blocking call. */
static void emulated(void) {
  for (int round = 0; round < 40; round++) {
    int flag = ~(1 << rank), agreed, number = rank ? -1 : round;
    MPI_Request request;
    if (rank > 0) MPI_Bcast(&number, 1, MPI_INT, 0, WORLD);
    MPI_Iallreduce(&flag, &agreed, 1, MPI_INT, MPI_BAND, WORLD, &request);
    if (rank == 0) MPI_Bcast(&number, 1, MPI_INT, 0, WORLD);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    CHECK(agreed == ~15 && number == round);
  }
}

static void replace(void) {
  MPI_Comm survivors, inter = parent, all;
  if (parent == MPI_COMM_NULL) {
    die();
    FAILED(MPI_Barrier(WORLD));
    MPIX_Comm_shrink(WORLD, &survivors);
    inter = spawn(survivors, 1, MPI_INFO_NULL, (char*[]){"replace", NULL});
  }
  MPI_Intercomm_merge(inter, parent != MPI_COMM_NULL, &all);
  exercise(all);
  if (parent != MPI_COMM_NULL) printf("rank %d again\n", INT_FROM(MPI_Comm_rank, all));
}

static void exits(void) {
  if (rank == 3) exit(9);
}

static void all_die(void) { raise(SIGKILL); }

static void fatal(void) {
  if (rank == 3) raise(SIGKILL);
  MPI_Barrier(WORLD);
}

static void window(void) {
  MPI_Win win;
  MPI_Win_create(buffer, 8, 1, MPI_INFO_NULL, WORLD, &win);
  die();
  MPI_Win_fence(0, win);
}

/* Rank 0 stays away from the agreement. */
static void stuck(void) {
  int flag = 1;
  die();
  rank ? MPIX_Comm_agree(WORLD, &flag) : MPI_Recv(NULL, 0, MPI_INT, 1, 0, WORLD, MPI_STATUS_IGNORE);
}

int main(int argc, char** argv) {
  return run_case(argc, argv,
                  (struct Case[]){{"messages", messages},
                                  {"revoked", revoked},
                                  {"emulated", emulated},
                                  {"replace", replace},
                                  {"exits", exits},
                                  {"all-die", all_die},
                                  {"fatal", fatal},
                                  {"window", window},
                                  {"stuck", stuck}});
}
