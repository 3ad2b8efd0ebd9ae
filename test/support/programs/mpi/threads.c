/* MPI_THREAD_MULTIPLE: threads send, wait, reduce and make communicators side by side. */
#include <pthread.h>

#include "../check.h"

enum { THREADS = 4, ROUNDS = 40, LONGEST = 50000 };
static MPI_Comm own[THREADS];

static void* work(void* argument) {
  const int thread = (MPI_Comm*)argument - own, left = (rank + size - 1) % size;
  int *out = malloc(sizeof(int[LONGEST])), *in = malloc(sizeof(int[LONGEST])), is_main;
  MPI_Is_thread_main(&is_main);
  CHECK(!is_main);
  for (int round = 0; round < ROUNDS; round++) {
    const int count = round % 4 == 0 ? LONGEST : 1 + round;
    MPI_Request request;
    MPI_Message message;
    MPI_Comm copy;
    for (int i = 0; i < count; i++) out[i] = rank + thread + round;
    MPI_Issend(out, count, MPI_INT, (rank + 1) % size, thread, MPI_COMM_WORLD, &request);
    /* Long enough for the others to fall asleep. */
    if (round % 16 == thread && rank == 0) usleep(20000);
    MPI_Mprobe(left, thread, MPI_COMM_WORLD, &message, MPI_STATUS_IGNORE);
    MPI_Mrecv(in, count, MPI_INT, &message, MPI_STATUS_IGNORE);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    CHECK(in[count - 1] == left + thread + round);
    MPI_Comm_dup(own[thread], &copy);
    MPI_Allreduce(out, in, count, MPI_INT, MPI_MIN, copy);
    MPI_Comm_free(&copy);
    CHECK(in[count - 1] == thread + round);
  }
  free(out), free(in);
  return NULL;
}

int main(int argc, char** argv) {
  pthread_t threads[THREADS];
  int provided;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  CHECK(provided == MPI_THREAD_MULTIPLE);
  for (int i = 0; i < THREADS; i++) MPI_Comm_dup(MPI_COMM_WORLD, &own[i]);
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, &own[i]);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL), MPI_Comm_free(&own[i]);
  return MPI_Finalize();
}
