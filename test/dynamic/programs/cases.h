/* A program of named cases. The first argument picks one, in children too. */
#pragma once

#include <dirent.h>

#include "../../mpi/functions/common.h"

static char **arguments, *program;
static MPI_Comm parent;

struct Case {
  const char* name;
  void (*run)(void);
};

static inline int run_case(int argc, char** argv, const struct Case* cases) {
  begin(&argc, &argv);
  program = argv[0], arguments = argv + 2;
  MPI_Comm_get_parent(&parent);
  while (strcmp(cases->name, argv[1]) != 0) cases++;
  cases->run();
  return MPI_Finalize();
}

static inline MPI_Comm spawn(MPI_Comm from, int ranks, MPI_Info info, char** words) {
  MPI_Comm children;
  CHECK(MPI_Comm_spawn(program, words, ranks, info, 0, from, &children, MPI_ERRCODES_IGNORE) == 0);
  return children;
}

static inline void return_errors(void) {
  MPI_Comm_set_errhandler(WORLD, MPI_ERRORS_RETURN);
  MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
}

static inline void print_error(int code) {
  char text[MPI_MAX_ERROR_STRING];
  INT_FROM(MPI_Error_string, code, text);
  puts(text);
}

/* Small and large messages round a ring, and a sum. */
static inline void exercise(MPI_Comm comm) {
  enum { LARGE = 300000 };
  const int own = INT_FROM(MPI_Comm_rank, comm), all = INT_FROM(MPI_Comm_size, comm);
  const int before = (own + all - 1) % all;
  int *out = malloc(LARGE * sizeof(int)), *in = malloc(LARGE * sizeof(int)), sum;
  for (int i = 0; i < LARGE; i++) out[i] = own + i;
  for (int count = 3; count <= LARGE; count *= 10) {
    MPI_Sendrecv(out, count, MPI_INT, (own + 1) % all, 0, in, count, MPI_INT, before, 0, comm,
                 MPI_STATUS_IGNORE);
    for (int i = 0; i < count; i++) CHECK(in[i] == before + i);
  }
  MPI_Allreduce(&own, &sum, 1, MPI_INT, MPI_SUM, comm);
  CHECK(sum == all * (all - 1) / 2);
  free(out), free(in);
}

/* Over both groups, which it then disconnects. */
static inline void exercise_merged(MPI_Comm inter) {
  MPI_Comm both;
  MPI_Intercomm_merge(inter, 0, &both);
  exercise(both);
  MPI_Comm_free(&both);
  MPI_Comm_disconnect(&inter);
}
