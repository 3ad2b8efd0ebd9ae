/* Info objects. */
#include "common.h"

static void keys_and_values(void) {
  char text[MPI_MAX_INFO_KEY + 1];
  int length;
  MPI_Info info = info_with("colour", "red"), copy;
  MPI_Info_set(info, "shape", "round");
  MPI_Info_set(info, "colour", "green");
  CHECK(INT_FROM(MPI_Info_get_nkeys, info) == 2);
  MPI_Info_get_nthkey(info, 1, text);
  CHECK(strcmp(text, "shape") == 0);
  CHECK(INT_FROM(MPI_Info_get_valuelen, info, "colour", &length) && length == 5);
  CHECK(!INT_FROM(MPI_Info_get_valuelen, info, "size", &length));

  /* One length leaves out the terminating zero, and the other counts it. */
  CHECK(INT_FROM(MPI_Info_get, info, "colour", 3, text) && strcmp(text, "gre") == 0);
  length = 3;
  CHECK(INT_FROM(MPI_Info_get_string, info, "colour", &length, text));
  CHECK(strcmp(text, "gr") == 0 && length == 6);

  MPI_Info_dup(info, &copy);
  MPI_Info_delete(info, "colour");
  CHECK(INT_FROM(MPI_Info_get_nkeys, info) == 1);
  CHECK(!INT_FROM(MPI_Info_get, info, "colour", 3, text));
  MPI_Info_free(&info);
  CHECK(info == MPI_INFO_NULL && info_has(copy, "colour", "green"));
}

static void of_the_environment(int argc, char** argv) {
  MPI_Info info;
  MPI_Info_create_env(argc, argv, &info);
  CHECK(info_has(info, "command", argv[0]));
  MPI_Info_create_env(argc, argv, &info);
  CHECK(info_has(info, "maxprocs", "4"));
}

int main(int argc, char** argv) {
  begin_on_four_ranks(&argc, &argv);
  keys_and_values();
  of_the_environment(argc, argv);
  return MPI_Finalize();
}
