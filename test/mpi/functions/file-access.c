/* Each way to write and read a file. In a round, every rank writes two ints and reads two back. */
#include <fcntl.h>

#include "counts.h"

static MPI_File file;
static MPI_Request request;
static MPI_Status status;
static int round_number, out[2], in[3];

typedef enum { kExplicit, kIndividual, kShared, kOrdered } Pointer;

/* Only the pointer that the round uses is at its place, so a call that used another would show. */
static void seek(Pointer pointer, int owner) {
  MPI_File_seek(file, pointer == kIndividual ? 2 * owner : 100, MPI_SEEK_SET);
  MPI_File_seek_shared(file, pointer >= kShared ? 0 : 100, MPI_SEEK_SET);
  memset(&status, 0, sizeof status);
}

static void check_pointers(Pointer pointer, int owner) {
  MPI_Offset individual, shared;
  CHECK(ints_in(&status) == 2);
  MPI_File_sync(file), MPI_Barrier(WORLD), MPI_File_sync(file);
  MPI_File_get_position(file, &individual), MPI_File_get_position_shared(file, &shared);
  CHECK(individual == (pointer == kIndividual ? 2 * owner + 2 : 100));
  CHECK(shared == (pointer >= kShared ? 8 : 100));
  MPI_Barrier(WORLD);
}

/* The pairs of all ranks are there: in rank order, unless the shared pointer chose the order. */
static void check_pairs(const int pairs[8], Pointer pointer) {
  int seen = 0;
  for (int i = 0; i < 4; i++) {
    CHECK(pairs[2 * i + 1] == round_number && (pointer == kShared || pairs[2 * i] == i));
    seen |= 1 << pairs[2 * i];
  }
  CHECK(seen == 15);
}

static void before_writing(Pointer pointer) {
  out[0] = rank, out[1] = ++round_number;
  seek(pointer, rank);
}

static void after_writing(Pointer pointer) {
  int pairs[9];
  check_pointers(pointer, rank);
  const int descriptor = open("file", O_RDONLY);
  CHECK(read(descriptor, pairs, sizeof pairs) == sizeof(int[8]));
  close(descriptor);
  check_pairs(pairs, pointer);
  memset(in, -1, sizeof in);
  seek(pointer, right);
}

/* A rank that can choose reads the pair of its right neighbour. */
static void after_reading(Pointer pointer) {
  int pairs[8];
  check_pointers(pointer, right);
  CHECK(in[2] == -1);
  if (pointer < kShared) return HOLDS(in, right, round_number);
  MPI_Allgather(in, 2, MPI_INT, pairs, 2, MPI_INT, WORLD);
  check_pairs(pairs, pointer);
}

#define ROUND(pointer, write, read) \
  (before_writing(pointer), write, after_writing(pointer), read, after_reading(pointer))

#define WRITE file, out, 2, MPI_INT
#define READ file, in, 2, MPI_INT
#define WRITE_AT file, 2 * rank, out, 2, MPI_INT
#define READ_AT file, 2 * right, in, 2, MPI_INT

static void blocking(void) {
  ROUND(kIndividual, MPI_File_write(WRITE, &status), MPI_File_read(READ, &status));
  ROUND(kIndividual, MPI_File_write_all(WRITE, &status), MPI_File_read_all(READ, &status));
  ROUND(kExplicit, MPI_File_write_at(WRITE_AT, &status), MPI_File_read_at(READ_AT, &status));
  ROUND(kExplicit, MPI_File_write_at_all(WRITE_AT, &status),
        MPI_File_read_at_all(READ_AT, &status));
  ROUND(kShared, MPI_File_write_shared(WRITE, &status), MPI_File_read_shared(READ, &status));
  ROUND(kOrdered, MPI_File_write_ordered(WRITE, &status), MPI_File_read_ordered(READ, &status));
}

#define AWAIT(function, ...) (function(__VA_ARGS__, &request), MPI_Wait(&request, &status))

static void nonblocking(void) {
  ROUND(kIndividual, AWAIT(MPI_File_iwrite, WRITE), AWAIT(MPI_File_iread, READ));
  ROUND(kIndividual, AWAIT(MPI_File_iwrite_all, WRITE), AWAIT(MPI_File_iread_all, READ));
  ROUND(kExplicit, AWAIT(MPI_File_iwrite_at, WRITE_AT), AWAIT(MPI_File_iread_at, READ_AT));
  ROUND(kExplicit, AWAIT(MPI_File_iwrite_at_all, WRITE_AT), AWAIT(MPI_File_iread_at_all, READ_AT));
  ROUND(kShared, AWAIT(MPI_File_iwrite_shared, WRITE), AWAIT(MPI_File_iread_shared, READ));
}

static void split(void) {
  ROUND(kIndividual, (MPI_File_write_all_begin(WRITE), MPI_File_write_all_end(file, out, &status)),
        (MPI_File_read_all_begin(READ), MPI_File_read_all_end(file, in, &status)));
  ROUND(kExplicit,
        (MPI_File_write_at_all_begin(WRITE_AT), MPI_File_write_at_all_end(file, out, &status)),
        (MPI_File_read_at_all_begin(READ_AT), MPI_File_read_at_all_end(file, in, &status)));
  ROUND(kOrdered,
        (MPI_File_write_ordered_begin(WRITE), MPI_File_write_ordered_end(file, out, &status)),
        (MPI_File_read_ordered_begin(READ), MPI_File_read_ordered_end(file, in, &status)));
}

int main(int argc, char** argv) {
  begin_on_four_ranks(&argc, &argv);
  MPI_File_set_errhandler(MPI_FILE_NULL, MPI_ERRORS_ARE_FATAL);
  MPI_File_open(WORLD, "file", MPI_MODE_CREATE | MPI_MODE_RDWR, MPI_INFO_NULL, &file);
  MPI_File_set_view(file, 0, MPI_INT, MPI_INT, "native", MPI_INFO_NULL);
  blocking();
  nonblocking();
  split();
  MPI_File_close(&file);
  return MPI_Finalize();
}
