/* Completing and cancelling requests. Each rank sends to itself, so it decides what is complete. */
#include "common.h"

static MPI_Request requests[3];
static MPI_Status statuses[3];
static int received[3];

/* Request i receives tag i. */
static void post_three(void) {
  memset(received, -1, sizeof received);
  memset(statuses, -1, sizeof statuses);
  for (int i = 0; i < 3; i++) MPI_Irecv(&received[i], 1, MPI_INT, rank, i, WORLD, &requests[i]);
}

static void deliver(int tag) { MPI_Ssend((int[]){10 + tag}, 1, MPI_INT, rank, tag, WORLD); }

static int completed(int i, const MPI_Status* status) {
  return requests[i] == MPI_REQUEST_NULL && received[i] == 10 + i && status->MPI_TAG == i;
}

static void one(void) {
  int done;
  post_three();
  MPI_Test(&requests[0], &done, statuses), CHECK(!done);
  MPI_Request_get_status(requests[0], &done, statuses), CHECK(!done);
  deliver(0), deliver(1), deliver(2);
  while (!done) MPI_Request_get_status(requests[2], &done, statuses);
  CHECK(statuses->MPI_TAG == 2 && requests[2] != MPI_REQUEST_NULL);
  for (done = 0; !done;) MPI_Test(&requests[0], &done, statuses);
  CHECK(completed(0, statuses));
  MPI_Wait(&requests[1], statuses);
  CHECK(completed(1, statuses));
  MPI_Request_free(&requests[2]);
  CHECK(requests[2] == MPI_REQUEST_NULL && received[2] == 12);
}

static void any(void) {
  int done, index;
  post_three();
  MPI_Testany(3, requests, &index, &done, statuses);
  CHECK(!done && index == MPI_UNDEFINED);
  deliver(2);
  while (!done) MPI_Testany(3, requests, &index, &done, statuses);
  CHECK(index == 2 && completed(2, statuses));
  for (int tag = 1; tag >= 0; tag--) {
    deliver(tag);
    MPI_Waitany(3, requests, &index, statuses);
    CHECK(index == tag && completed(tag, statuses));
  }
  MPI_Testany(3, requests, &index, &done, statuses);
  CHECK(done && index == MPI_UNDEFINED);
}

static void some(void) {
  int count, indices[3];
  post_three();
  MPI_Testsome(3, requests, &count, indices, statuses), CHECK(count == 0);
  deliver(1);
  while (count == 0) MPI_Testsome(3, requests, &count, indices, statuses);
  CHECK(count == 1 && indices[0] == 1 && completed(1, statuses));
  deliver(2), deliver(0);
  MPI_Waitsome(3, requests, &count, indices, statuses);
  CHECK(count == 2 && indices[0] == 0 && indices[1] == 2);
  CHECK(completed(0, &statuses[0]) && completed(2, &statuses[1]));
  MPI_Waitsome(3, requests, &count, indices, statuses), CHECK(count == MPI_UNDEFINED);
}

static void all(void) {
  int done;
  post_three();
  deliver(0), deliver(2);
  MPI_Testall(3, requests, &done, statuses);
  CHECK(!done && requests[0] != MPI_REQUEST_NULL);
  deliver(1);
  while (!done) MPI_Testall(3, requests, &done, statuses);
  for (int i = 0; i < 3; i++) CHECK(completed(i, &statuses[i]));

  post_three();
  deliver(0), deliver(2);
  MPI_Cancel(&requests[1]);
  MPI_Waitall(3, requests, statuses);
  CHECK(completed(0, &statuses[0]) && completed(2, &statuses[2]) && received[1] == -1);
  for (int i = 0; i < 3; i++) CHECK(INT_FROM(MPI_Test_cancelled, &statuses[i]) == (i == 1));
}

typedef struct {
  int cancelled, freed;
} State;

static int query(void* state, MPI_Status* status) {
  MPI_Status_set_elements(status, MPI_INT, 7);
  return MPI_Status_set_cancelled(status, ((State*)state)->cancelled);
}
static int release(void* state) { return ((State*)state)->freed++, MPI_SUCCESS; }
static int cancel(void* state, int complete) {
  return ((State*)state)->cancelled = !complete, MPI_SUCCESS;
}

static void generalized(int cancelling) {
  State state = {0};
  int done;
  MPI_Grequest_start(query, release, cancel, &state, requests);
  MPI_Test(requests, &done, statuses), CHECK(!done);
  if (cancelling) MPI_Cancel(requests);
  MPI_Grequest_complete(requests[0]);
  MPI_Wait(requests, statuses);
  CHECK(state.freed == 1 && INT_FROM(MPI_Get_count, statuses, MPI_INT) == 7);
  CHECK(INT_FROM(MPI_Test_cancelled, statuses) == cancelling);
}

int main(int argc, char** argv) {
  begin_on_four_ranks(&argc, &argv);
  one();
  any();
  some();
  all();
  generalized(1), generalized(0);
  return MPI_Finalize();
}
