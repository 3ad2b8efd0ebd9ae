/* Send modes, persistent requests, cancelling, matched probes and generalized requests. */
#include "../check.h"

#define WORLD MPI_COMM_WORLD
static int left, right;

static int count_of(const MPI_Status* status, MPI_Datatype type) {
  int count;
  MPI_Get_count(status, type, &count);
  return count;
}

static int was_cancelled(MPI_Request* request) {
  MPI_Status status;
  int flag;
  MPI_Cancel(request);
  MPI_Wait(request, &status);
  MPI_Test_cancelled(&status, &flag);
  return flag;
}

static void modes(void) {
  static char attached[100000 + MPI_BSEND_OVERHEAD], large[100000];
  int got[3], flag, bytes;
  void* detached;
  MPI_Request requests[4];
  MPI_Buffer_attach(attached, sizeof attached);
  MPI_Bsend(memset(large, rank, sizeof large), sizeof large, MPI_CHAR, right, 0, WORLD);
  MPI_Recv(large, sizeof large, MPI_CHAR, left, 0, WORLD, MPI_STATUS_IGNORE);
  MPI_Buffer_detach(&detached, &bytes);
  CHECK(large[sizeof large - 1] == left && detached == attached && bytes == sizeof attached);

  MPI_Issend(&rank, 1, MPI_INT, right, 2, WORLD, &requests[0]);
  MPI_Irecv(&got[0], 1, MPI_INT, left, 1, WORLD, &requests[1]);
  MPI_Test(&requests[0], &flag, MPI_STATUS_IGNORE);
  CHECK(!flag);
  MPI_Barrier(WORLD);
  MPI_Irsend(&rank, 1, MPI_INT, right, 1, WORLD, &requests[2]);
  MPI_Irecv_c(&got[1], 1, MPI_INT, left, 2, WORLD, &requests[3]);
  for (int pending = 4, done, which[4]; pending > 0; pending -= done)
    MPI_Waitsome(4, requests, &done, which, MPI_STATUSES_IGNORE);
  got[2] = rank;
  MPI_Sendrecv_replace(&got[2], 1, MPI_INT, right, 3, left, 3, WORLD, MPI_STATUS_IGNORE);
  CHECK(got[0] == left && got[1] == left && got[2] == left);
}

static void persistent(void) {
  int out, in, index;
  MPI_Request requests[2];
  MPI_Ssend_init(&out, 1, MPI_INT, right, 0, WORLD, &requests[0]);
  MPI_Recv_init(&in, 1, MPI_INT, left, 0, WORLD, &requests[1]);
  for (out = 0; out < 3; out++) {
    MPI_Startall(2, requests);
    MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
    CHECK(in == out);
  }
  MPI_Waitany(2, requests, &index, MPI_STATUS_IGNORE);
  CHECK(index == MPI_UNDEFINED);
  MPI_Request_free(&requests[0]);
  MPI_Request_free(&requests[1]);
}

static void cancelling(void) {
  static char data[1 << 21];
  const int sizes[] = {0, 8, 20000, sizeof data}, peers[] = {right, rank};
  MPI_Request request;
  int flag;
  MPI_Irecv(data, 1, MPI_CHAR, MPI_ANY_SOURCE, 9, WORLD, &request);
  CHECK(was_cancelled(&request));
  MPI_Barrier(WORLD);
  for (int i = 0; i < 8; i++) {
    MPI_Isend(data, sizes[i / 2], MPI_CHAR, peers[i % 2], 9, WORLD, &request);
    CHECK(was_cancelled(&request));
  }
  MPI_Buffer_attach(data + 1000, 1000);
  MPI_Ibsend(data, 8, MPI_CHAR, right, 9, WORLD, &request);
  CHECK(was_cancelled(&request));
  MPI_Barrier(WORLD);
  MPI_Iprobe(MPI_ANY_SOURCE, 9, WORLD, &flag, MPI_STATUS_IGNORE);
  CHECK(!flag);

  MPI_Isend(data, 1, MPI_CHAR, right, 10, WORLD, &request);
  MPI_Recv(data + 1, 1, MPI_CHAR, left, 10, WORLD, MPI_STATUS_IGNORE);
  MPI_Barrier(WORLD);
  CHECK(!was_cancelled(&request));
}

static void matched_probes(void) {
  static const int sent[2][3] = {{1, 2, 3}, {4}};
  int got[3];
  MPI_Request request;
  MPI_Message message;
  MPI_Status status;
  for (int i = 0; i < 2; i++) {
    MPI_Isend(sent[i], 3 - 2 * i, MPI_INT, right, 0, WORLD, &request);
    MPI_Request_free(&request);
  }
  MPI_Mprobe(left, MPI_ANY_TAG, WORLD, &message, &status);
  CHECK(count_of(&status, MPI_INT) == 3 && count_of(&status, MPI_DOUBLE) == MPI_UNDEFINED);
  MPI_Recv(got, 3, MPI_INT, left, 0, WORLD, &status);
  CHECK(got[0] == 4);
  MPI_Mrecv(got, 3, MPI_INT, &message, &status);
  CHECK(got[2] == 3 && message == MPI_MESSAGE_NULL);

  MPI_Mprobe(MPI_PROC_NULL, 0, WORLD, &message, &status);
  CHECK(message == MPI_MESSAGE_NO_PROC);
  MPI_Mrecv(got, 3, MPI_INT, &message, &status);
  CHECK(status.MPI_SOURCE == MPI_PROC_NULL && count_of(&status, MPI_INT) == 0);
}

static int query(void* state, MPI_Status* status) {
  return MPI_Status_set_elements(status, MPI_INT, 7);
}
static int release(void* state) { return ++*(int*)state, MPI_SUCCESS; }
static int cancel(void* state, int complete) { return MPI_SUCCESS; }

static void generalized(void) {
  int freed = 0, flag;
  MPI_Request request, copy;
  MPI_Status status;
  MPI_Grequest_start(query, release, cancel, &freed, &request);
  MPI_Test(&request, &flag, &status);
  CHECK(!flag);
  MPI_Grequest_complete(request);
  MPI_Wait(&request, &status);
  CHECK(freed == 1 && count_of(&status, MPI_INT) == 7);

  MPI_Grequest_start(query, release, cancel, &freed, &request);
  copy = request;
  MPI_Request_free(&request);
  CHECK(freed == 1);
  MPI_Grequest_complete(copy);
  CHECK(freed == 2);
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  left = (rank + size - 1) % size, right = (rank + 1) % size;
  modes();
  persistent();
  cancelling();
  matched_probes();
  generalized();
  return MPI_Finalize();
}
