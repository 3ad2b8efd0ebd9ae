/* The values that differ between ABIs, as MPI 3.1 has them. Its ranks may each have another ABI. */
#include "check.h"

#define WORLD MPI_COMM_WORLD

static void sentinels_and_statuses(void) {
  MPI_Status status = {.MPI_ERROR = 1234}, statuses[200];
  MPI_Request requests[200];
  MPI_Comm line;
  int sum = rank, got[200], count, below, above, flag;
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_INT, MPI_SUM, WORLD);
  CHECK(sum == size * (size - 1) / 2);

  MPI_Cart_create(WORLD, 1, &size, (int[]){0}, 0, &line);
  MPI_Cart_shift(line, 0, 1, &below, &above);
  CHECK(below == (rank > 0 ? rank - 1 : MPI_PROC_NULL));
  MPI_Sendrecv(&rank, 1, MPI_INT, above, 7, got, 9, MPI_INT, below, MPI_ANY_TAG, line, &status);
  MPI_Get_count(&status, MPI_INT, &count);
  CHECK(status.MPI_SOURCE == below && status.MPI_TAG == (rank > 0 ? 7 : MPI_ANY_TAG));
  CHECK(count == (rank > 0) && status.MPI_ERROR == 1234);
  MPI_Topo_test(line, &flag);
  CHECK(flag == MPI_CART);

  /* A call that completes nothing leaves its status alone. */
  MPI_Irecv(got, 1, MPI_INT, MPI_ANY_SOURCE, 0, line, requests);
  status.MPI_TAG = 55;
  MPI_Test(requests, &flag, &status);
  CHECK(!flag && status.MPI_TAG == 55);
  MPI_Cancel(requests);
  MPI_Wait(requests, &status);
  MPI_Test_cancelled(&status, &flag);
  CHECK(flag && requests[0] == MPI_REQUEST_NULL);
  MPI_Comm_free(&line);
  CHECK(line == MPI_COMM_NULL);

  for (int i = 0; i < 100; i++) {
    MPI_Irecv(&got[i], 1, MPI_INT, MPI_ANY_SOURCE, i, WORLD, &requests[i]);
    MPI_Isend(&rank, 1, MPI_INT, (rank + 1) % size, i, WORLD, &requests[100 + i]);
  }
  MPI_Waitall(200, requests, statuses);
  for (int i = 0; i < 100; i++) {
    CHECK(statuses[i].MPI_TAG == i && statuses[i].MPI_SOURCE == got[i]);
    CHECK(requests[100 + i] == MPI_REQUEST_NULL);
  }

  /* What counts only at the root may be anything elsewhere. */
  MPI_Gather(&rank, 1, MPI_INT, got, 1, rank == 0 ? MPI_INT : (MPI_Datatype)0xdead0, 0, WORLD);
  CHECK(rank > 0 || got[size - 1] == size - 1);
}

static void keep_larger(void* in, void* out, int* count, MPI_Datatype* type) {
  CHECK(*type == MPI_DOUBLE && *count == 1);
  if (*(double*)in > *(double*)out) *(double*)out = *(double*)in;
}

static int refuse_copy(MPI_Comm comm, int key, void* state, void* in, void* out, int* keep) {
  CHECK(comm == MPI_COMM_SELF);
  return MPI_ERR_QUOTA;
}

static int query(void* state, MPI_Status* status) {
  status->MPI_SOURCE = MPI_PROC_NULL;
  return MPI_Status_set_elements(status, MPI_SHORT, 3);
}
static int succeed(void* state) { return MPI_SUCCESS; }
static int cancel(void* state, int done) { return MPI_SUCCESS; }

static void callbacks_and_attributes(void) {
  MPI_Op op;
  MPI_Comm copy;
  MPI_Request request;
  MPI_Status status;
  double largest = rank;
  int key, flag, *value;
  MPI_Op_create(keep_larger, 1, &op);
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, op, WORLD);
  CHECK(largest == size - 1);

  MPI_Comm_get_attr(WORLD, MPI_HOST, &value, &flag);
  CHECK(flag && *value == MPI_PROC_NULL);
  MPI_Comm_get_attr(WORLD, MPI_IO, &value, &flag);
  CHECK(flag && *value == MPI_ANY_SOURCE);
  MPI_Comm_create_keyval(MPI_COMM_DUP_FN, MPI_COMM_NULL_DELETE_FN, &key, NULL);
  MPI_Comm_set_attr(WORLD, key, &rank);
  MPI_Comm_dup(WORLD, &copy);
  MPI_Comm_get_attr(copy, key, &value, &flag);
  CHECK(flag && value == &rank);

  MPI_Comm_create_keyval(refuse_copy, MPI_COMM_NULL_DELETE_FN, &key, NULL);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, NULL);
  MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
  CHECK(MPI_Comm_dup(MPI_COMM_SELF, &copy) == MPI_ERR_QUOTA);

  MPI_Grequest_start(query, succeed, cancel, NULL, &request);
  MPI_Grequest_complete(request);
  MPI_Wait(&request, &status);
  MPI_Get_count(&status, MPI_BYTE, &flag);
  CHECK(status.MPI_SOURCE == MPI_PROC_NULL && flag == 6);
}

static int class_of(int code) { return MPI_Error_class(code, &code), code; }

static void errors(void) {
  struct {
    char text[MPI_MAX_OBJECT_NAME], after;
  } name = {.after = '!'};
  char text[MPI_MAX_ERROR_STRING], long_name[100] = "";
  MPI_Request requests[2];
  MPI_Status statuses[2];
  int length, code, *last, flag;
  code = MPI_Send(&rank, 1, MPI_INT, MPI_ANY_SOURCE, 0, MPI_COMM_SELF);
  MPI_Error_string(code, text, &length);
  CHECK(class_of(code) == MPI_ERR_RANK && code <= MPI_ERR_LASTCODE && strstr(text, "MPI_Send"));

  MPI_Irecv(&flag, 1, MPI_INT, 0, 0, MPI_COMM_SELF, &requests[0]);
  MPI_Isend(text, 2, MPI_INT, 0, 0, MPI_COMM_SELF, &requests[1]);
  CHECK(MPI_Waitall(2, requests, statuses) == MPI_ERR_IN_STATUS);
  CHECK(class_of(statuses[0].MPI_ERROR) == MPI_ERR_TRUNCATE && !statuses[1].MPI_ERROR);

  MPI_Add_error_class(&code);
  MPI_Comm_get_attr(WORLD, MPI_LASTUSEDCODE, &last, &flag);
  CHECK(code == MPI_ERR_LASTCODE + 1 && *last == code && class_of(code) == code);

  MPI_Comm_set_name(WORLD, memset(long_name, 'x', 99));
  MPI_Comm_get_name(WORLD, name.text, &length);
  CHECK(length == strlen(name.text) && length >= 63 && name.after == '!');
}

static void datatypes_and_windows(void) {
  MPI_Datatype type, old;
  MPI_Win win;
  int found[12], *value, flag;
  const int wanted[] = {1,
                        0,
                        2,
                        4,
                        6,
                        MPI_DISTRIBUTE_CYCLIC,
                        MPI_DISTRIBUTE_NONE,
                        MPI_DISTRIBUTE_DFLT_DARG,
                        MPI_DISTRIBUTE_DFLT_DARG,
                        1,
                        1,
                        MPI_ORDER_FORTRAN};
  MPI_Type_create_darray(1, 0, 2, wanted + 3, wanted + 5, wanted + 7, wanted + 9, wanted[11],
                         MPI_DOUBLE_INT, &type);
  MPI_Type_get_contents(type, 12, 0, 1, found, NULL, &old);
  CHECK(memcmp(found, wanted, sizeof wanted) == 0 && old == MPI_DOUBLE_INT);

  MPI_Win_allocate(sizeof(int), 1, MPI_INFO_NULL, WORLD, &value, &win);
  MPI_Win_fence(MPI_MODE_NOPRECEDE | MPI_MODE_NOSTORE, win);
  MPI_Put(&rank, 1, MPI_INT, (rank + 1) % size, 0, 1, MPI_INT, win);
  MPI_Win_fence(MPI_MODE_NOSUCCEED, win);
  CHECK(*value == (rank + size - 1) % size);
  MPI_Win_get_attr(win, MPI_WIN_CREATE_FLAVOR, &value, &flag);
  CHECK(*value == MPI_WIN_FLAVOR_ALLOCATE);
  MPI_Win_get_attr(win, MPI_WIN_MODEL, &value, &flag);
  CHECK(*value == MPI_WIN_UNIFIED);
  MPI_Win_free(&win);
}

/* The children are this program, and only the root gives them. */
static void spawning(char* program) {
  MPI_Comm children, world;
  int codes[2] = {-1, -1}, count;
  MPI_Comm_dup(WORLD, &world);
  MPI_Comm_set_errhandler(world, MPI_ERRORS_RETURN);
  MPI_Info* const infos = rank == 0 ? (MPI_Info[]){MPI_INFO_NULL, MPI_INFO_NULL} : (MPI_Info*)8;
  MPI_Comm_spawn_multiple(2, (char*[]){program, program}, MPI_ARGVS_NULL, (int[]){1, 1}, infos, 0,
                          world, &children, codes);
  MPI_Comm_remote_size(children, &count);
  CHECK(count == 2 && codes[0] == MPI_SUCCESS && codes[1] == MPI_SUCCESS);
  MPI_Bcast(&count, 1, MPI_INT, rank == 0 ? MPI_ROOT : MPI_PROC_NULL, children);
  MPI_Comm_disconnect(&children);

  CHECK(class_of(MPI_Comm_spawn("/no/such", MPI_ARGV_NULL, 2, MPI_INFO_NULL, 0, world, &children,
                                codes)) == MPI_ERR_SPAWN);
  CHECK(codes[0] == MPI_ERR_SPAWN && codes[1] == MPI_ERR_SPAWN && children == MPI_COMM_NULL);
}

static int as_child(MPI_Comm parent) {
  int count = 0;
  MPI_Bcast(&count, 1, MPI_INT, 0, parent);
  CHECK(count == size);
  MPI_Comm_disconnect(&parent);
  return MPI_Finalize();
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  MPI_Comm parent;
  MPI_Comm_get_parent(&parent);
  if (parent != MPI_COMM_NULL) return as_child(parent);
  spawning(argv[0]);
  sentinels_and_statuses();
  callbacks_and_attributes();
  errors();
  datatypes_and_windows();
  return MPI_Finalize();
}
