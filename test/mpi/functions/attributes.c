/* Attributes and names of communicators, datatypes and windows. */
#include "common.h"

static int values[3], state;
static void* deleted;

/* In every ABI the handles are alike, so a communicator's type serves for each kind of object. */
#pragma GCC diagnostic ignored "-Wincompatible-pointer-types"
static MPI_Comm owner;

static int copy_next(MPI_Comm handle, int key, void* extra, void* value, void* copy, int* keep) {
  CHECK(extra == &state && handle == owner);
  *(int**)copy = (int*)value + 1, *keep = 1;
  return MPI_SUCCESS;
}

static int note_deletion(MPI_Comm handle, int key, void* value, void* extra) {
  CHECK(extra == &state);
  deleted = value;
  return MPI_SUCCESS;
}

typedef struct {
  typeof(MPI_Comm_create_keyval)* create_keyval;
  typeof(MPI_Comm_free_keyval)* free_keyval;
  typeof(MPI_Comm_set_attr)* set;
  typeof(MPI_Comm_get_attr)* get;
  typeof(MPI_Comm_delete_attr)* delete;
  typeof(MPI_Comm_dup)* dup; /* a window has none */
  typeof(MPI_Comm_free)* free;
} Calls;

static void attributes(MPI_Comm object, Calls calls) {
  int key, *value;
  MPI_Comm copy;
  owner = object;
  calls.create_keyval(copy_next, note_deletion, &key, &state);
  CHECK(key != MPI_KEYVAL_INVALID && !INT_FROM(calls.get, object, key, &value));
  calls.set(object, key, &values[0]);
  calls.set(object, key, &values[1]);
  CHECK(deleted == &values[0] && INT_FROM(calls.get, object, key, &value) && value == &values[1]);
  if (calls.dup) {
    calls.dup(object, &copy);
    CHECK(INT_FROM(calls.get, copy, key, &value) && value == &values[2]);
    calls.free(&copy);
    CHECK(deleted == &values[2]);
  }
  calls.delete(object, key);
  CHECK(deleted == &values[1] && !INT_FROM(calls.get, object, key, &value));
  calls.free_keyval(&key);
  CHECK(key == MPI_KEYVAL_INVALID);
}

static void names(MPI_Comm object, typeof(MPI_Comm_set_name)* set, typeof(MPI_Comm_get_name)* get) {
  char name[MPI_MAX_OBJECT_NAME];
  CHECK(INT_FROM(get, object, name) == 0 && name[0] == 0);
  set(object, "halo");
  CHECK(INT_FROM(get, object, name) == 4 && strcmp(name, "halo") == 0);
}

int main(int argc, char** argv) {
  MPI_Comm comm;
  MPI_Datatype type;
  MPI_Win win;
  begin_on_four_ranks(&argc, &argv);
  MPI_Comm_dup(WORLD, &comm);
  MPI_Type_contiguous(2, MPI_INT, &type);
  MPI_Win_create(NULL, 0, 1, MPI_INFO_NULL, WORLD, &win);

  attributes(comm, (Calls){MPI_Comm_create_keyval, MPI_Comm_free_keyval, MPI_Comm_set_attr,
                           MPI_Comm_get_attr, MPI_Comm_delete_attr, MPI_Comm_dup, MPI_Comm_free});
  attributes(comm, (Calls){MPI_Keyval_create, MPI_Keyval_free, MPI_Attr_put, MPI_Attr_get,
                           MPI_Attr_delete, MPI_Comm_dup, MPI_Comm_free});
  attributes(type, (Calls){MPI_Type_create_keyval, MPI_Type_free_keyval, MPI_Type_set_attr,
                           MPI_Type_get_attr, MPI_Type_delete_attr, MPI_Type_dup, MPI_Type_free});
  attributes(win, (Calls){MPI_Win_create_keyval, MPI_Win_free_keyval, MPI_Win_set_attr,
                          MPI_Win_get_attr, MPI_Win_delete_attr});
  names(comm, MPI_Comm_set_name, MPI_Comm_get_name);
  names(type, MPI_Type_set_name, MPI_Type_get_name);
  names(win, MPI_Win_set_name, MPI_Win_get_name);

  MPI_Comm_free(&comm), MPI_Type_free(&type), MPI_Win_free(&win);
  return MPI_Finalize();
}
