/* What the C test programs share. */
#pragma once

#include <mpi.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int rank, size;

#define CHECK(holds) ((holds) ? (void)0 : failed(__FILE__, __LINE__, #holds))

static inline void failed(const char* file, int line, const char* text) {
  fprintf(stderr, "rank %d: %s:%d: this is false: %s\n", rank, file, line, text);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static inline void begin(int* argc, char*** argv) {
  MPI_Init(argc, argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
}
