/* A bad argument gives the right class, and a text with the call, the argument and its value. */
#include "../check.h"

int MPIX_Grequest_start(void); /* MPICH's, which SMC has only as a symbol */

#define WORLD MPI_COMM_WORLD
#define FAILS(call, class, words) expect(call, MPI_ERR_##class, words, __LINE__)

static void expect(int code, int wanted, const char* words, int line) {
  char text[MPI_MAX_ERROR_STRING];
  int class, length;
  MPI_Error_class(code, &class);
  MPI_Error_string(code, text, &length);
  if (class != wanted || !strstr(text, words)) failed(__FILE__, line, text);
}

static void arguments(void) {
  int data[4], stale;
  MPI_Datatype type;
  MPI_Group group;
  MPI_Comm comm = WORLD;
  MPI_Request request = 12345;
  FAILS(MPI_Send(data, 1, MPI_INT, 77, 0, WORLD), RANK, "MPI_Send: dest is 77");
  FAILS(MPI_Send(data, -1, MPI_INT, 0, 0, WORLD), COUNT, "count is -1");
  FAILS(MPI_Send(data, 1, MPI_INT, 0, -5, WORLD), TAG, "tag is -5");
  FAILS(MPI_Send(NULL, 1, MPI_INT, 0, 0, WORLD), BUFFER, "buf is NULL");
  FAILS(MPI_Send(data, 1, MPI_DATATYPE_NULL, 0, 0, WORLD), TYPE, "datatype is MPI_DATATYPE_NULL");
  FAILS(MPI_Send(data, 1, MPI_INT, 0, 0, MPI_INT), COMM, "comm is 0x4c000405");
  FAILS(MPI_Send_c(data, 1L << 62, MPI_INT, 0, 0, WORLD), COUNT, "beyond 64 bits");
  FAILS(MPI_Bsend(data, 1, MPI_INT, 0, 0, WORLD), BUFFER, "MPI_Buffer_attach");
  FAILS(MPI_Irecv(data, 1, MPI_INT, 0, 0, WORLD, NULL), ARG, "request is NULL");
  FAILS(MPI_Wait(&request, MPI_STATUS_IGNORE), REQUEST, "request is 0x3039");
  FAILS(MPI_Bcast(data, 1, MPI_INT, -1, WORLD), ROOT, "root is -1");
  FAILS(MPI_Allreduce(data, data + 2, 1, MPI_DOUBLE, MPI_BAND, WORLD), OP,
        "MPI_BAND, which does not apply to MPI_DOUBLE");
  FAILS(MPI_Allreduce(data, data, 1, MPI_INT, MPI_SUM, WORLD), BUFFER, "use MPI_IN_PLACE");
  FAILS(MPI_Allgatherv(data, 1, MPI_INT, data, NULL, data, MPI_INT, WORLD), ARG,
        "recvcounts is NULL");
  FAILS(MPI_Comm_free(&comm), COMM, "predefined");
  FAILS(MPI_Cart_rank(WORLD, data, data), TOPOLOGY, "no Cartesian topology");
  FAILS(MPI_Dims_create(7, 2, (int[]){2, 0}), DIMS, "dims[0] is 2");
  FAILS(MPI_Comm_set_attr(WORLD, MPI_TAG_UB, data), KEYVAL, "predefined");
  FAILS(MPI_Info_set(MPI_INFO_NULL, "a", "b"), INFO, "info is MPI_INFO_NULL");
  FAILS(MPIX_Grequest_start(), UNSUPPORTED_OPERATION, "MPIX_Grequest_start");

  MPI_Type_contiguous(2, MPI_INT, &type);
  FAILS(MPI_Send(data, 1, type, 0, 0, WORLD), TYPE, "MPI_Type_commit");
  stale = type;
  MPI_Type_free(&type);
  FAILS(MPI_Type_free(&stale), TYPE, "has been freed");
  MPI_Comm_group(WORLD, &group);
  FAILS(MPI_Group_incl(group, 2, (int[]){0, 0}, &stale), RANK, "ranks holds 0 twice");
  MPI_Group_free(&group);
}

static void truncation(void) {
  int data[100] = {0}, room[11] = {[10] = 42};
  MPI_Request requests[2];
  MPI_Status statuses[2];
  MPI_Isend(data, 100, MPI_INT, (rank + 1) % size, 6, WORLD, &requests[0]);
  MPI_Irecv(room, 10, MPI_INT, MPI_ANY_SOURCE, 6, WORLD, &requests[1]);
  CHECK(MPI_Waitall(2, requests, statuses) == MPI_ERR_IN_STATUS);
  CHECK(statuses[0].MPI_ERROR == MPI_SUCCESS && requests[1] == MPI_REQUEST_NULL && room[10] == 42);
  FAILS(statuses[1].MPI_ERROR, TRUNCATE,
        "with tag 6 has 400 bytes, but the buffer has room for 40");
}

static MPI_Comm handled_on;
static int handled_code;
static void handler(MPI_Comm* comm, int* code, ...) { handled_on = *comm, handled_code = *code; }

static void own_handlers_and_classes(void) {
  MPI_Comm comm, child;
  MPI_Errhandler errhandler;
  int class, code;
  MPI_Comm_dup(WORLD, &comm);
  MPI_Comm_create_errhandler(handler, &errhandler);
  MPI_Comm_set_errhandler(comm, errhandler);
  MPI_Errhandler_free(&errhandler);
  MPI_Comm_split(comm, 0, 0, &child);
  code = MPI_Comm_rank(child, NULL);
  CHECK(code != MPI_SUCCESS && handled_code == code && handled_on == child);

  MPI_Add_error_class(&class);
  MPI_Add_error_code(class, &code);
  MPI_Add_error_string(code, "out of tea");
  MPI_Comm_call_errhandler(comm, code);
  expect(handled_code, class, "out of tea", __LINE__);
  MPI_Comm_free(&comm), MPI_Comm_free(&child);
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_RETURN);
  arguments();
  truncation();
  own_handlers_and_classes();
  return MPI_Finalize();
}
