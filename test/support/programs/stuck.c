/* Jobs that hang, crash or are wrong, and some that only look so. The first argument names one. */
#include <pthread.h>
#include <setjmp.h>

#include "check.h"

#define WORLD MPI_COMM_WORLD
#define CASE(text) if (!strcmp(name, text))

static char data[8 << 20];
static int number;

static void receive(int source, int tag) {
  MPI_Recv(data, sizeof data, MPI_BYTE, source, tag, WORLD, MPI_STATUS_IGNORE); /* receive */
}

static void send_first(void) {
  MPI_Send(data, number, MPI_BYTE, (rank + 1) % size, 7, WORLD); /* send first */
  receive((rank + size - 1) % size, 7);
}

static void* send_late(void* unused) {
  sleep(1);
  MPI_Send(data, 1, MPI_BYTE, 1 - rank, 1, WORLD);
  return unused;
}

static void* receive_too(void* unused) {
  receive(1 - rank, 2);
  return unused;
}

static void beside(void* (*work)(void*)) {
  pthread_t thread;
  pthread_create(&thread, NULL, work, NULL);
  receive(1 - rank, 1);
  pthread_join(thread, NULL);
}

__attribute__((noinline)) static void write_to(volatile int* place) { *place = 1; /* bad write */ }

__attribute__((noinline)) static int recurse(int depth) {
  volatile char room[1000] = {1};
  return depth == number ? 0 : recurse(depth + 1) + room[depth % 1000];
}

static sigjmp_buf rescue;
static void rescue_from(int signal) { siglongjmp(rescue, signal); }

static void deadlocks(const char* name) {
  CASE("send-first") send_first();
  CASE("two-threads") beside(receive_too);
  CASE("absent") rank == 0 ? receive(1, 3) : (void)0;
  CASE("barrier") {
    MPI_Comm comm;
    MPI_Comm_split(WORLD, 0, -rank, &comm);
    MPI_Comm_set_name(comm, "rows");
    if (rank == 0) MPI_Recv(data, 1, MPI_BYTE, 0, MPI_ANY_TAG, comm, MPI_STATUS_IGNORE);
    MPI_Barrier(WORLD);
  }
  CASE("thread") beside(send_late);
  CASE("sleeps") {
    if (rank == 0) sleep(number);
    MPI_Barrier(WORLD);
  }
  CASE("computes") {
    for (const double end = MPI_Wtime() + 0.8; rank == 0 && MPI_Wtime() < end;) continue;
    MPI_Barrier(WORLD);
  }
  /* Rank 1 waits, and says who it is. Rank 0 then takes a line of input, sends, and waits too. */
  CASE("in-flight") {
    if (rank == 1) printf("%d\n", getpid());
    if (rank == 0) getchar();
    if (rank == 0) MPI_Send(data, 1, MPI_BYTE, 1, 0, WORLD);
    receive(1 - rank, 0);
    if (rank == 1) MPI_Send(data, 1, MPI_BYTE, 0, 0, WORLD);
  }
}

static void mistakes(const char* name) {
  MPI_Request request;
  CASE("call") rank ? MPI_Barrier(WORLD) : MPI_Bcast(data, 1, MPI_INT, 0, WORLD);
  CASE("root") MPI_Bcast(data, 1, MPI_INT, rank, WORLD);
  CASE("size") MPI_Bcast(data, 1 + rank, MPI_INT, 0, WORLD);
  CASE("operation") MPI_Allreduce(MPI_IN_PLACE, data, 1, MPI_INT, rank ? MPI_MAX : MPI_SUM, WORLD);
  CASE("datatype") MPI_Allreduce(MPI_IN_PLACE, data, 1, rank ? MPI_FLOAT : MPI_INT, MPI_SUM, WORLD);
  CASE("to-self") {
    MPI_Send(data, 1, MPI_BYTE, rank, 0, WORLD);
    receive(rank, 0);
  }
  CASE("leftovers") {
    if (rank == 0) MPI_Isend(data, 12, MPI_BYTE, 1, 4, WORLD, &request);
    if (rank == 0) MPI_Request_free(&request);
    if (rank == 1) MPI_Irecv(data, 12, MPI_BYTE, MPI_ANY_SOURCE, 5, WORLD, &request);
  }
  CASE("cancelled") {
    if (rank == 0) MPI_Isend(data, 12, MPI_BYTE, 1, 4, WORLD, &request);
    if (rank == 1) MPI_Irecv(data, 12, MPI_BYTE, 0, 5, WORLD, &request);
    MPI_Cancel(&request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
  }
}

static void crashes(const char* name) {
  CASE("null") write_to((int*)(intptr_t)number);
  CASE("bad-buffer") MPI_Send((void*)16, 8, MPI_BYTE, 0, 0, WORLD); /* bad buffer */
  CASE("overflow") recurse(1);
  CASE("abort") abort();
  CASE("rescued") {
    if (!sigsetjmp(rescue, 1)) write_to(NULL);
  }
}

int main(int argc, char** argv) {
  const char* name = argv[1];
  number = argc > 2 ? atoi(argv[2]) : 0;
  CASE("rescued") signal(SIGSEGV, rescue_from);
  int level = strstr(name, "thread") ? MPI_THREAD_MULTIPLE : MPI_THREAD_SINGLE;
  MPI_Init_thread(&argc, &argv, level, &level);
  MPI_Comm_size(WORLD, &size);
  MPI_Comm_rank(WORLD, &rank);
  deadlocks(name);
  mistakes(name);
  if (rank == 1) crashes(name);
  return MPI_Finalize();
}
