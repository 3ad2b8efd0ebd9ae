/* The buffers of buffered sends, and asking after requests without completing them. */
#include "counts.h"

enum { kInts = 1 << 19 }; /* too many to leave before their receive */
static int out[kInts], in[kInts];
static char space[sizeof out + MPI_BSEND_OVERHEAD];

/* The flush that `start` begins ends only when the message before it has been received. */
#define FLUSHES(comm, start, flush)                                 \
  do {                                                              \
    MPI_Request request;                                            \
    int done;                                                       \
    out[kInts - 1] = rank;                                          \
    MPI_Bsend(out, kInts, MPI_INT, right, 0, comm);                 \
    out[kInts - 1] = -1;                                            \
    start;                                                          \
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);                   \
    CHECK(!done);                                                   \
    MPI_Barrier(comm);                                              \
    MPI_Recv(in, kInts, MPI_INT, left, 0, comm, MPI_STATUS_IGNORE); \
    CHECK(in[kInts - 1] == left);                                   \
    flush;                                                          \
    MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE);      \
    CHECK(done);                                                    \
    MPI_Wait(&request, MPI_STATUS_IGNORE);                          \
  } while (0)

static void buffers(void) {
  MPI_Session session;
  MPI_Group group;
  MPI_Comm comm;
  void* address;
  MPI_Session_init(MPI_INFO_NULL, MPI_ERRORS_RETURN, &session);
  MPI_Group_from_session_pset(session, "mpi://WORLD", &group);
  MPI_Comm_create_from_group(group, "buffers", MPI_INFO_NULL, MPI_ERRORS_RETURN, &comm);
  REFUSED(MPI_Bsend(out, 1, MPI_INT, right, 0, comm), MPI_ERR_BUFFER, "there is no buffer");

  MPI_Buffer_attach(MPI_BUFFER_AUTOMATIC, 0);
  FLUSHES(comm, MPI_Buffer_iflush(&request), MPI_Buffer_flush());

  /* The session's buffer comes before the process's, and the communicator's before both. */
  MPI_Session_attach_buffer(session, space, sizeof space);
  REFUSED(MPI_Session_attach_buffer(session, space, 8), MPI_ERR_BUFFER, "attached already");
  REFUSED(MPI_Bsend(space, sizeof space, MPI_CHAR, right, 0, comm), MPI_ERR_BUFFER,
          "from MPI_Session_attach_buffer");
  FLUSHES(comm, MPI_Session_iflush_buffer(session, &request), MPI_Session_flush_buffer(session));
  MPI_Comm_attach_buffer(comm, space, 100);
  REFUSED(MPI_Bsend(out, 2, MPI_INT, right, 0, comm), MPI_ERR_BUFFER,
          "from MPI_Comm_attach_buffer");
  CHECK(COUNT_FROM(MPI_Comm_detach_buffer, comm, &address) == 100 && address == space);
  MPI_Comm_attach_buffer(comm, MPI_BUFFER_AUTOMATIC, 0);
  FLUSHES(comm, MPI_Comm_iflush_buffer(comm, &request), MPI_Comm_flush_buffer(comm));

  /* A flush waits for no later message, and a message outlives its communicator's handle. */
  MPI_Request flush, receive;
  MPI_Comm_iflush_buffer(comm, &flush);
  MPI_Bsend(out, kInts, MPI_INT, right, 1, comm);
  MPI_Wait(&flush, MPI_STATUS_IGNORE);
  MPI_Irecv(in, kInts, MPI_INT, left, 1, comm, &receive);
  MPI_Comm_free(&comm);
  MPI_Wait(&receive, MPI_STATUS_IGNORE);
  CHECK(in[kInts - 1] == -1);

  CHECK(COUNT_FROM(MPI_Session_detach_buffer, session, &address) == sizeof space &&
        address == space);
  CHECK(COUNT_FROM(MPI_Buffer_detach, &address) == 0 && address == MPI_BUFFER_AUTOMATIC);
  MPI_Group_free(&group);
  MPI_Session_finalize(&session);
}

static void inquiries(void) {
  MPI_Request requests[3] = {MPI_REQUEST_NULL};
  MPI_Status statuses[3];
  int index, done, count, indices[3];
  MPI_Request_get_status_any(1, requests, &index, &done, statuses);
  MPI_Request_get_status_some(1, requests, &count, indices, statuses);
  CHECK(done && index == MPI_UNDEFINED && count == MPI_UNDEFINED);
  MPI_Irecv(in, 1, MPI_INT, 0, 1, MPI_COMM_SELF, &requests[1]);
  MPI_Irecv(in + 1, 1, MPI_INT, 0, 2, MPI_COMM_SELF, &requests[2]);
  MPI_Request_get_status_any(3, requests, &index, &done, statuses);
  CHECK(!done && index == MPI_UNDEFINED);

  MPI_Send(out, 1, MPI_INT, 0, 2, MPI_COMM_SELF);
  MPI_Request_get_status_any(3, requests, &index, &done, statuses);
  CHECK(done && index == 2 && statuses[0].MPI_TAG == 2);
  MPI_Request_get_status_some(3, requests, &count, indices, statuses + 1);
  CHECK(count == 1 && indices[0] == 2 && statuses[1].MPI_TAG == 2);
  MPI_Request_get_status_all(3, requests, &done, MPI_STATUSES_IGNORE);
  CHECK(!done);

  MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
  MPI_Send(out, 2, MPI_INT, 0, 1, MPI_COMM_SELF);
  CHECK(MPI_Request_get_status_all(3, requests, &done, statuses) == MPI_ERR_IN_STATUS);
  REFUSED(statuses[1].MPI_ERROR, MPI_ERR_TRUNCATE, "has 8 bytes");
  CHECK(statuses[2].MPI_ERROR == MPI_SUCCESS && requests[2] != MPI_REQUEST_NULL);
  MPI_Wait(&requests[1], MPI_STATUS_IGNORE);
  MPI_Request_get_status_all(3, requests, &done, statuses);
  CHECK(done && statuses[0].MPI_TAG == MPI_ANY_TAG && statuses[2].MPI_TAG == 2);
  MPI_Wait(&requests[2], MPI_STATUS_IGNORE);
}

static void status_fields(void) {
  MPI_Status status = {0};
  MPI_Status_set_source(&status, 3);
  MPI_Status_set_tag(&status, 4);
  MPI_Status_set_error(&status, 5);
  MPI_Status_set_elements(&status, MPI_INT, 6);
  CHECK(status.MPI_SOURCE == 3 && status.MPI_TAG == 4 && status.MPI_ERROR == 5);
  CHECK(INT_FROM(MPI_Status_get_source, &status) == 3 &&
        INT_FROM(MPI_Status_get_tag, &status) == 4);
  CHECK(INT_FROM(MPI_Status_get_error, &status) == 5 && ints_in(&status) == 6);
}

int main(int argc, char** argv) {
  begin_on_four_ranks(&argc, &argv);
  buffers();
  inquiries();
  status_fields();
  return MPI_Finalize();
}
