/* Each way to send, receive and probe. Every message goes to the right, in a ring. */
#include "counts.h"

static int tag, out[3], in[4];
static MPI_Status status;

/* The next message has a tag and contents of its own. */
static void next_message(void) {
  tag++;
  out[0] = rank, out[1] = tag, out[2] = -tag;
  memset(in, -1, sizeof in);
  memset(&status, -1, sizeof status);
}

#define MESSAGE out, 3, MPI_INT, right, tag
#define ROOM in, 4, MPI_INT, left, tag
#define CHECK_STATUS() \
  CHECK(status.MPI_SOURCE == left && status.MPI_TAG == tag && ints_in(&status) == 3)
#define CHECK_DATA() HOLDS(in, left, tag, -tag, -1)

typedef struct {
  typeof(MPI_Send)* blocking;
  typeof(MPI_Isend)*nonblocking, *persistent;
} Mode;

/* The receive is posted first, as a ready send needs. */
static void sends(Mode mode) {
  MPI_Request receive, send;
  for (int form = 0; form < 3; form++) {
    next_message();
    MPI_Irecv(ROOM, WORLD, &receive);
    MPI_Barrier(WORLD);
    if (form == 0) mode.blocking(MESSAGE, WORLD);
    if (form == 1) mode.nonblocking(MESSAGE, WORLD, &send);
    if (form == 2) mode.persistent(MESSAGE, WORLD, &send), MPI_Start(&send);
    if (form >= 1) MPI_Wait(&send, MPI_STATUS_IGNORE);
    if (form == 2) MPI_Request_free(&send);
    MPI_Wait(&receive, &status);
    CHECK_STATUS(), CHECK_DATA();
  }
}

static void synchronous_sends_wait_for_the_receive(void) {
  MPI_Request sends[2];
  int done;
  next_message();
  MPI_Issend(MESSAGE, WORLD, &sends[0]);
  MPI_Ssend_init(MESSAGE, WORLD, &sends[1]), MPI_Start(&sends[1]);
  MPI_Barrier(WORLD);
  for (int i = 0; i < 2; i++) MPI_Test(&sends[i], &done, MPI_STATUS_IGNORE), CHECK(!done);
  MPI_Barrier(WORLD);
  for (int i = 0; i < 2; i++) MPI_Recv(ROOM, WORLD, &status), CHECK_STATUS(), CHECK_DATA();
  MPI_Waitall(2, sends, MPI_STATUSES_IGNORE);
  MPI_Request_free(&sends[1]);
}

static void buffered_sends(void) {
  static char buffer[3 * (sizeof out + MPI_BSEND_OVERHEAD)];
  void* detached;
  MPI_Buffer_attach(buffer, sizeof buffer);
  sends((Mode){MPI_Bsend, MPI_Ibsend, MPI_Bsend_init});
  CHECK(COUNT_FROM(MPI_Buffer_detach, &detached) == sizeof buffer && detached == buffer);

  MPI_Request request;
  MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_RETURN);
  CHECK(class_of(MPI_Bsend(MESSAGE, WORLD)) == MPI_ERR_BUFFER);
  CHECK(class_of(MPI_Ibsend(MESSAGE, WORLD, &request)) == MPI_ERR_BUFFER);
  MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_ARE_FATAL);
}

static void persistent_receive(void) {
  MPI_Request requests[2];
  next_message();
  MPI_Recv_init(ROOM, WORLD, &requests[0]);
  MPI_Send_init(MESSAGE, WORLD, &requests[1]);
  for (out[2] = 0; out[2] < 2; out[2]++) {
    MPI_Startall(2, requests);
    MPI_Wait(&requests[0], &status), MPI_Wait(&requests[1], MPI_STATUS_IGNORE);
    CHECK_STATUS(), HOLDS(in, left, tag, out[2], -1);
  }
  MPI_Request_free(&requests[0]), MPI_Request_free(&requests[1]);
}

static void exchanges(void) {
  MPI_Request request;
  next_message();
  MPI_Sendrecv(MESSAGE, ROOM, WORLD, &status);
  CHECK_STATUS(), CHECK_DATA();
  next_message();
  MPI_Isendrecv(MESSAGE, ROOM, WORLD, &request), MPI_Wait(&request, &status);
  CHECK_STATUS(), CHECK_DATA();
  next_message();
  MPI_Sendrecv_replace(MESSAGE, left, tag, WORLD, &status);
  CHECK_STATUS(), HOLDS(out, left, tag, -tag);
  next_message();
  MPI_Isendrecv_replace(MESSAGE, left, tag, WORLD, &request), MPI_Wait(&request, &status);
  CHECK_STATUS(), HOLDS(out, left, tag, -tag);
}

static void probes(void) {
  enum { kProbe, kIprobe, kMprobe, kImprobe };
  for (int way = kProbe; way <= kImprobe; way++) {
    MPI_Request send, receive;
    MPI_Message message;
    int found = 0;
    next_message();
    MPI_Isend(MESSAGE, WORLD, &send);
    if (way == kProbe) MPI_Probe(MPI_ANY_SOURCE, tag, WORLD, &status);
    if (way == kMprobe) MPI_Mprobe(left, MPI_ANY_TAG, WORLD, &message, &status);
    while (way == kIprobe && !found) MPI_Iprobe(left, tag, WORLD, &found, &status);
    while (way == kImprobe && !found) MPI_Improbe(left, tag, WORLD, &found, &message, &status);
    CHECK_STATUS();

    /* Only a matched probe takes the message from the queue. */
    MPI_Iprobe(left, tag, WORLD, &found, MPI_STATUS_IGNORE);
    CHECK(found == (way < kMprobe));
    memset(&status, -1, sizeof status);
    if (way < kMprobe) MPI_Recv(ROOM, WORLD, &status);
    if (way == kMprobe) MPI_Mrecv(in, 4, MPI_INT, &message, &status);
    if (way == kImprobe)
      MPI_Imrecv(in, 4, MPI_INT, &message, &receive), MPI_Wait(&receive, &status);
    CHECK_STATUS(), CHECK_DATA(), CHECK(way < kMprobe || message == MPI_MESSAGE_NULL);
    MPI_Wait(&send, MPI_STATUS_IGNORE);
  }
}

static void counts_in_a_status(void) {
  MPI_Count elements;
  next_message();
  MPI_Sendrecv(MESSAGE, in, 2, MPI_2INT, left, tag, WORLD, &status);
  CHECK(COUNT_FROM(MPI_Get_count, &status, MPI_2INT) == MPI_UNDEFINED);
  CHECK(COUNT_FROM(MPI_Get_elements, &status, MPI_2INT) == 3);
  MPI_Status_set_elements(&status, MPI_DOUBLE, 5);
  CHECK(ints_in(&status) == 10);
  MPI_Status_set_elements_x(&status, MPI_INT, 1L << 33);
  MPI_Get_elements_x(&status, MPI_INT, &elements);
  CHECK(elements == 1L << 33 && ints_in(&status) == (kLarge ? elements : MPI_UNDEFINED));
}

int main(int argc, char** argv) {
  begin_on_four_ranks(&argc, &argv);
  sends((Mode){MPI_Send, MPI_Isend, MPI_Send_init});
  sends((Mode){MPI_Ssend, MPI_Issend, MPI_Ssend_init});
  sends((Mode){MPI_Rsend, MPI_Irsend, MPI_Rsend_init});
  synchronous_sends_wait_for_the_receive();
  buffered_sends();
  persistent_receive();
  exchanges();
  probes();
  counts_in_a_status();
  return MPI_Finalize();
}
