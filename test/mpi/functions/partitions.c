/* Partitioned sends and receives. */
#include "common.h"

enum { kInts = 3 * 5 * 7 * 1024 };
static int out[kInts], in[2 * kInts];

static void await_partition(MPI_Request request, int partition) {
  while (!INT_FROM(MPI_Parrived, request, partition)) continue;
}

/* Round a ring, in a scattered order, and into every `stride`th int. */
static void ring(int sent, int received, int stride) {
  MPI_Request requests[2];
  MPI_Status statuses[2];
  MPI_Datatype spaced;
  MPI_Type_create_resized(MPI_INT, 0, stride * sizeof(int), &spaced);
  MPI_Type_commit(&spaced);
  MPI_Psend_init(out, sent, kInts / sent, MPI_INT, right, 5, WORLD, MPI_INFO_NULL, &requests[0]);
  MPI_Precv_init(in, received, kInts / received, spaced, left, 5, WORLD, MPI_INFO_NULL,
                 &requests[1]);
  MPI_Type_free(&spaced);
  for (int round = 0; round < 3; round++) {
    memset(out, -1, sizeof out);
    MPI_Startall(2, requests);
    for (int i = 0; i < sent; i++) {
      const int partition = (i * 11 + round) % sent, each = kInts / sent;
      for (int at = partition * each; at < (partition + 1) * each; at++)
        out[at] = at + rank + round;
      MPI_Pready(partition, requests[0]);
    }
    for (int partition = 0, each = kInts / received; partition < received; partition++) {
      await_partition(requests[1], partition);
      for (int at = partition * each; at < (partition + 1) * each; at++)
        CHECK(in[at * stride] == at + left + round);
    }
    MPI_Waitall(2, requests, statuses);
    CHECK(statuses[1].MPI_SOURCE == left && statuses[1].MPI_TAG == 5);
    CHECK(INT_FROM(MPI_Get_count, &statuses[1], MPI_INT) == kInts);
  }
  MPI_Request_free(&requests[0]), MPI_Request_free(&requests[1]);
}

/* The sender makes no further call until the receiver has had the first partition. */
static void leaves_at_once(int each) {
  MPI_Request request;
  char name[32];
  sprintf(name, "arrived-%d", each);
  if (rank == 0) {
    MPI_Psend_init(out, 5, each, MPI_INT, 1, 0, WORLD, MPI_INFO_NULL, &request);
    MPI_Start(&request);
    MPI_Pready(3, request);
    while (access(name, F_OK) != 0) usleep(1000);
    MPI_Pready_range(0, 1, request);
    MPI_Pready_list(2, (int[]){4, 2}, request);
  } else if (rank == 1) {
    MPI_Precv_init(in, 5, each, MPI_INT, 0, 0, WORLD, MPI_INFO_NULL, &request);
    MPI_Start(&request);
    await_partition(request, 3);
    CHECK(in[3 * each] == out[3 * each] - 1 && !INT_FROM(MPI_Parrived, request, 2));
    fclose(fopen(name, "w"));
  } else {
    return;
  }
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  MPI_Request_free(&request);
}

/* They match in the order in which they were made, and never with a plain receive. */
static void matching(void) {
  MPI_Request sends[3], receives[3], plain;
  int given[] = {10, 11, 12}, taken[3] = {0}, other;
  MPI_Irecv(&other, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, &plain);
  for (int i = 0; i < 3; i++) {
    MPI_Precv_init(taken + i, 1, 1, MPI_INT, left, 7, WORLD, MPI_INFO_NULL, &receives[i]);
    MPI_Psend_init(given + i, 1, 1, MPI_INT, right, 7, WORLD, MPI_INFO_NULL, &sends[i]);
    if (i == 0) MPI_Request_free(&receives[0]), MPI_Request_free(&sends[0]);
  }
  for (int i = 2; i > 0; i--) MPI_Start(&sends[i]), MPI_Pready(0, sends[i]);
  MPI_Startall(2, receives + 1);
  MPI_Waitall(3, receives, MPI_STATUSES_IGNORE);
  MPI_Waitall(3, sends, MPI_STATUSES_IGNORE);
  HOLDS(taken, 0, 11, 12);
  for (int i = 1; i < 3; i++) MPI_Request_free(&sends[i]), MPI_Request_free(&receives[i]);
  MPI_Send(&rank, 1, MPI_INT, right, 0, WORLD);
  MPI_Wait(&plain, MPI_STATUS_IGNORE);
  CHECK(other == left);
}

static void errors(void) {
  const MPI_Comm self = MPI_COMM_SELF;
  MPI_Request send, receive;
  MPI_Comm_set_errhandler(self, MPI_ERRORS_RETURN);
  MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_RETURN);
  REFUSED(MPI_Psend_init(out, -1, 1, MPI_INT, 0, 0, self, MPI_INFO_NULL, &send), MPI_ERR_ARG,
          "partitions is -1");
  REFUSED(MPI_Precv_init(in, 1, 1, MPI_INT, MPI_ANY_SOURCE, 0, self, MPI_INFO_NULL, &receive),
          MPI_ERR_RANK, "source is -2");
  MPI_Psend_init(out, 2, 2000, MPI_INT, 0, 0, self, MPI_INFO_NULL, &send);
  MPI_Precv_init(in, 1, 3, MPI_INT, 0, 0, self, MPI_INFO_NULL, &receive);
  REFUSED(MPI_Pready(0, send), MPI_ERR_REQUEST, "has not been started");
  CHECK(INT_FROM(MPI_Parrived, receive, 0) && INT_FROM(MPI_Parrived, MPI_REQUEST_NULL, 0));
  in[3] = -7;
  MPI_Start(&send), MPI_Start(&receive);
  REFUSED(MPI_Pready(0, receive), MPI_ERR_REQUEST, "not from MPI_Psend_init");
  REFUSED(MPI_Pready(2, send), MPI_ERR_ARG, "partition is 2, but the request has 2 partitions");
  REFUSED(MPI_Pready_range(1, 0, send), MPI_ERR_ARG, "partition_low is 1");
  MPI_Pready(0, send);
  REFUSED(MPI_Pready(0, send), MPI_ERR_ARG, "ready already");
  MPI_Pready(1, send);
  REFUSED(MPI_Wait(&receive, MPI_STATUS_IGNORE), MPI_ERR_TRUNCATE, "has 16000 bytes");
  CHECK(in[2] == out[2] && in[3] == -7);
  MPI_Wait(&send, MPI_STATUS_IGNORE);
  MPI_Request_free(&send), MPI_Request_free(&receive);
}

/* No bytes, or no peer. */
static void nothing(int count, int peer) {
  MPI_Request requests[2];
  MPI_Psend_init(out, 2, count, MPI_INT, peer, 0, WORLD, MPI_INFO_NULL, &requests[0]);
  MPI_Precv_init(in, 2, count, MPI_INT, peer, 0, WORLD, MPI_INFO_NULL, &requests[1]);
  for (int round = 0; round < 2; round++) {
    MPI_Status statuses[2];
    MPI_Startall(2, requests);
    MPI_Pready_range(0, 1, requests[0]);
    MPI_Waitall(2, requests, statuses);
    CHECK(statuses[1].MPI_SOURCE == peer && INT_FROM(MPI_Get_count, &statuses[1], MPI_INT) == 0);
  }
  MPI_Request_free(&requests[0]), MPI_Request_free(&requests[1]);
}

int main(int argc, char** argv) {
  begin_on_four_ranks(&argc, &argv);
  ring(1, 1, 1);
  ring(15, 7, 2);
  ring(7 * 1024, 15, 1);
  ring(3 * 1024, 5 * 1024, 2);
  leaves_at_once(1);
  leaves_at_once(20000);
  matching();
  nothing(0, rank ^ 1);
  nothing(5, MPI_PROC_NULL);
  errors();
  return MPI_Finalize();
}
