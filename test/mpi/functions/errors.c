/* Error handlers of each kind of object, and the program's own error classes. */
#include "common.h"

static MPI_Comm failed_comm;
static MPI_Win failed_win;
static MPI_File failed_file;
static int handled;

static void on_comm(MPI_Comm* comm, int* code, ...) { failed_comm = *comm, handled = *code; }
static void on_win(MPI_Win* win, int* code, ...) { failed_win = *win, handled = *code; }
static void on_file(MPI_File* file, int* code, ...) { failed_file = *file, handled = *code; }

/* The object starts with the handler `first`, and keeps its new one after the handles are freed. */
#define CHECK_HANDLER(create, set, get, call, object, first, function, failed_object) \
  do {                                                                                \
    MPI_Errhandler made, found;                                                       \
    get(object, &found);                                                              \
    CHECK(found == first);                                                            \
    create(function, &made);                                                          \
    set(object, made);                                                                \
    get(object, &found);                                                              \
    CHECK(found == made);                                                             \
    MPI_Errhandler_free(&made), MPI_Errhandler_free(&found);                          \
    CHECK(made == MPI_ERRHANDLER_NULL);                                               \
    handled = MPI_SUCCESS;                                                            \
    call(object, MPI_ERR_OTHER);                                                      \
    CHECK(handled == MPI_ERR_OTHER && failed_object == object);                       \
  } while (0)

static void handlers(void) {
  MPI_Comm comm, other;
  MPI_Win win;
  MPI_File file;
  MPI_Comm_dup(WORLD, &comm), MPI_Comm_dup(WORLD, &other);
  MPI_Win_create(NULL, 0, 1, MPI_INFO_NULL, WORLD, &win);
  MPI_File_open(WORLD, "file", MPI_MODE_CREATE | MPI_MODE_RDWR, MPI_INFO_NULL, &file);

  CHECK_HANDLER(MPI_Comm_create_errhandler, MPI_Comm_set_errhandler, MPI_Comm_get_errhandler,
                MPI_Comm_call_errhandler, comm, MPI_ERRORS_ARE_FATAL, on_comm, failed_comm);
  CHECK_HANDLER(MPI_Errhandler_create, MPI_Errhandler_set, MPI_Errhandler_get,
                MPI_Comm_call_errhandler, other, MPI_ERRORS_ARE_FATAL, on_comm, failed_comm);
  CHECK_HANDLER(MPI_Win_create_errhandler, MPI_Win_set_errhandler, MPI_Win_get_errhandler,
                MPI_Win_call_errhandler, win, MPI_ERRORS_ARE_FATAL, on_win, failed_win);
  CHECK_HANDLER(MPI_File_create_errhandler, MPI_File_set_errhandler, MPI_File_get_errhandler,
                MPI_File_call_errhandler, file, MPI_ERRORS_RETURN, on_file, failed_file);

  int code = MPI_Send(&rank, 1, MPI_INT, size, 0, comm);
  CHECK(handled == code && class_of(code) == MPI_ERR_RANK && failed_comm == comm);
  code = MPI_Win_unlock(0, win);
  CHECK(handled == code && class_of(code) == MPI_ERR_RMA_SYNC);
  code = MPI_File_seek(file, -1, MPI_SEEK_SET);
  CHECK(handled == code && class_of(code) == MPI_ERR_ARG);

  MPI_Comm_free(&comm), MPI_Comm_free(&other), MPI_Win_free(&win), MPI_File_close(&file);
}

static void own_classes(void) {
  char text[MPI_MAX_ERROR_STRING];
  int class, *last;
  MPI_Add_error_class(&class);
  const int code = INT_FROM(MPI_Add_error_code, class);
  CHECK(class > MPI_ERR_LASTCODE && code != class && class_of(code) == class);
  CHECK(INT_FROM(MPI_Comm_get_attr, WORLD, MPI_LASTUSEDCODE, &last) && *last >= class);
  CHECK(INT_FROM(MPI_Error_string, code, text) == 0);
  MPI_Add_error_string(code, "no such mesh");
  CHECK(INT_FROM(MPI_Error_string, code, text) == 12 && strcmp(text, "no such mesh") == 0);
}

int main(int argc, char** argv) {
  begin_on_four_ranks(&argc, &argv);
  handlers();
  own_classes();
  return MPI_Finalize();
}
