/* 2 ranks. Two threads join the same leaders at once, with the tags 0 and 1. Must print "ok". */
#include <mpi.h>
#include <pthread.h>
#include <stdio.h>

static int rank;
static MPI_Comm alone[2];

static void* join_often(void* argument) {
  int tag = (int)(long)argument, theirs;
  for (int i = 0; i < 3000; i++) {
    MPI_Comm both;
    MPI_Intercomm_create(alone[tag], 0, MPI_COMM_WORLD, 1 - rank, tag, &both);
    MPI_Sendrecv(&tag, 1, MPI_INT, 0, 0, &theirs, 1, MPI_INT, 0, 0, both, MPI_STATUS_IGNORE);
    if (theirs != tag) MPI_Abort(MPI_COMM_WORLD, 1);
    MPI_Comm_free(&both);
  }
  return NULL;
}

int main(void) {
  int provided;
  pthread_t threads[2];
  MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  for (long t = 0; t < 2; t++) MPI_Comm_dup(MPI_COMM_SELF, &alone[t]);
  for (long t = 0; t < 2; t++) pthread_create(&threads[t], NULL, join_often, (void*)t);
  for (long t = 0; t < 2; t++) pthread_join(threads[t], NULL);
  for (long t = 0; t < 2; t++) MPI_Comm_free(&alone[t]);
  if (rank == 0) puts("ok");
  return MPI_Finalize();
}
