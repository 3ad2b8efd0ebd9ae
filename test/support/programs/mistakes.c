/* Mistakes for --check to find, and what only looks like one. 3 ranks; the argument names the case.
 */
#include "check.h"

#define WORLD MPI_COMM_WORLD
#define IGNORE MPI_STATUS_IGNORE

static int out[64], in[64];
static MPI_Request requests[4];
static const int ones[] = {1, 1, 1}, places[] = {0, 1, 2}, byte_places[] = {0, 4, 8};

/* All are freed at the end. */
static MPI_Datatype types[16];
static MPI_Comm comms[4];
static int type_count, comm_count;

static MPI_Datatype committed(MPI_Datatype type) {
  MPI_Type_commit(&type);
  return types[type_count++] = type;
}

static MPI_Datatype three(MPI_Datatype first, MPI_Datatype second, int seconds) {
  MPI_Datatype made;
  MPI_Type_create_struct(2, (int[]){1, seconds}, (MPI_Aint[]){0, 8},
                         (MPI_Datatype[]){first, second}, &made);
  return committed(made);
}

static MPI_Datatype column(void) {
  MPI_Datatype made;
  MPI_Type_vector(8, 1, 8, MPI_INT, &made);
  return committed(made);
}

static void wait_for(int count) {
  for (int i = 0; i < count; i++) MPI_Wait(&requests[i], IGNORE);
}

static void pass(int sent, MPI_Datatype sent_as, int room, MPI_Datatype received_as) {
  if (rank == 0) MPI_Send(out, sent, sent_as, 1, 5, WORLD);
  if (rank == 1) MPI_Recv(in, room, received_as, MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, IGNORE);
}

/* Rank 2 has floats where the others have ints. */
static MPI_Datatype odd_one(void) { return rank == 2 ? MPI_FLOAT : MPI_INT; }

static void keep_right(void* left, void* right, int* count, MPI_Datatype* type) {}

static MPI_Comm zero_against_the_rest(void) {
  MPI_Comm side, both;
  MPI_Comm_split(WORLD, rank > 0, 0, &side);
  MPI_Intercomm_create(side, 0, WORLD, rank == 0, 0, &both);
  MPI_Comm_free(&side);
  return comms[comm_count++] = both;
}

static MPI_Comm ring(MPI_Comm of) {
  int ranks;
  MPI_Comm_size(of, &ranks);
  MPI_Cart_create(of, 1, &ranks, ones, 0, &of);
  return comms[comm_count++] = of;
}

static void message_types(const char* name) {
#define CASE(it) if (!strcmp(name, it))
  CASE("sign") pass(1, MPI_INT, 1, MPI_UNSIGNED);
  CASE("struct") pass(1, three(MPI_INT, MPI_FLOAT, 2), 3, MPI_INT);
  CASE("named") {
    const MPI_Datatype type = column();
    MPI_Type_set_name(type, "column");
    pass(1, type, 4, MPI_DOUBLE);
  }
  CASE("late") for (int i = 0; i < 1000; i++) pass(1, i == 900 ? MPI_FLOAT : MPI_INT, 1, MPI_INT);
  CASE("self") MPI_Sendrecv(out, 1, odd_one(), 0, 0, in, 1, MPI_INT, 0, 0, MPI_COMM_SELF, IGNORE);
  CASE("buffered") {
    static char room[1000];
    MPI_Message message;
    MPI_Buffer_attach(room, sizeof room);
    if (rank == 0) MPI_Bsend(out, 1, MPI_FLOAT, 1, 5, WORLD);
    if (rank == 1)
      MPI_Mprobe(0, 5, WORLD, &message, IGNORE), MPI_Mrecv(in, 1, MPI_INT, &message, IGNORE);
  }
  CASE("persistent") if (rank < 2) {
    if (rank == 0) MPI_Send_init(out, 1, MPI_FLOAT, 1, 5, WORLD, requests);
    if (rank == 1) MPI_Recv_init(in, 1, MPI_INT, 0, 5, WORLD, requests);
    MPI_Start(requests), wait_for(1), MPI_Request_free(requests);
  }
}

static void collective_types(const char* name) {
  CASE("bcast") MPI_Bcast(in, 1, odd_one(), 1, WORLD);
  CASE("wider") MPI_Bcast(in, 1, rank == 0 ? MPI_INT : MPI_DOUBLE, 0, WORLD);
  CASE("gatherv") MPI_Gatherv(out, 1, odd_one(), in, ones, places, MPI_INT, 0, WORLD);
  CASE("scatter") MPI_Iscatter(out, 1, MPI_INT, in, 1, odd_one(), 0, WORLD, requests), wait_for(1);
  CASE("in-place")
  MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, in, ones, places, odd_one(), WORLD);
  CASE("alltoallw") {
    MPI_Datatype all[] = {MPI_INT, MPI_INT, MPI_INT}, some[] = {MPI_INT, odd_one(), MPI_INT};
    MPI_Alltoallw(out, ones, byte_places, all, in, ones, byte_places, some, WORLD);
  }
  CASE("own-operation") {
    MPI_Op op;
    MPI_Op_create(keep_right, 1, &op);
    MPI_Reduce(out, in, 1, odd_one(), op, 0, WORLD);
  }
  CASE("neighbors") MPI_Neighbor_allgather(out, 1, MPI_INT, in, 1, odd_one(), ring(WORLD));
  CASE("inter") MPI_Bcast(in, 1, odd_one(), rank == 0 ? MPI_ROOT : 0, zero_against_the_rest());
}

static void buffers(const char* name) {
  CASE("changed") {
    if (rank == 0) MPI_Isend(out, 1, column(), 1, 5, WORLD, requests);
    if (rank == 1) MPI_Recv(in, 8, MPI_INT, 0, 5, WORLD, IGNORE);
    MPI_Barrier(WORLD);
    if (rank == 0) out[56]++, wait_for(1);
  }
  CASE("changed-collective") {
    MPI_Iallreduce(out, in, 2, MPI_INT, MPI_SUM, WORLD, requests);
    out[1] += rank == 1;
    wait_for(1);
  }
  CASE("overlap") {
    if (rank == 1) MPI_Irecv(in + 1, 1, column(), 0, 4, WORLD, requests);
    if (rank == 1) MPI_Recv(in + 16, 2, MPI_INT, MPI_ANY_SOURCE, 5, WORLD, IGNORE), wait_for(1);
    if (rank == 0) MPI_Send(out, 2, MPI_INT, 1, 5, WORLD), MPI_Send(out, 8, MPI_INT, 1, 4, WORLD);
  }
  CASE("overlap-collective") {
    MPI_Iallgather(out, 1, MPI_INT, in, 1, MPI_INT, WORLD, requests);
    MPI_Bcast(in + (rank == 2 ? 2 : 3), 1, MPI_INT, 0, WORLD);
    wait_for(1);
  }
}

static void correct(void) {
  const int next = (rank + 1) % 3, last = (rank + 2) % 3;
  pass(2, MPI_INT, 8, MPI_BYTE), pass(8, MPI_PACKED, 1, MPI_DOUBLE), pass(0, MPI_INT, 1, MPI_FLOAT);
  pass(1, column(), 8, MPI_INTEGER), pass(1, MPI_2INT, 2, MPI_INT32_T);
  pass(1, MPI_INT, 1, three(MPI_INT, MPI_DOUBLE, 2));
  pass(2, three(MPI_INT, MPI_BYTE, 4), 2, three(MPI_INT, MPI_FLOAT, 1));

  /* Columns interleave, two sends may share a buffer, and what lies between a send's data may
   * change. */
  for (int i = 0; i < 2; i++) {
    MPI_Irecv(in + i, 1, column(), last, i, WORLD, &requests[i]);
    MPI_Isend(out, 1, column(), next, i, WORLD, &requests[2 + i]);
  }
  out[1]++;
  wait_for(4);

  /* A request that is freed or cancelled lets go of its buffer. */
  MPI_Irecv(in, 1, MPI_INT, last, 7, WORLD, requests), MPI_Request_free(requests);
  MPI_Ssend(out, 1, MPI_INT, next, 7, WORLD), MPI_Barrier(WORLD);
  MPI_Irecv(in, 1, MPI_FLOAT, last, 8, WORLD, requests), MPI_Cancel(requests), wait_for(1);
  MPI_Isend(out, 1, MPI_FLOAT, next, 8, WORLD, requests), usleep(50000), MPI_Cancel(requests);
  wait_for(1), MPI_Barrier(WORLD);
  MPI_Sendrecv_replace(in, 1, MPI_INT, next, 8, last, 8, WORLD, IGNORE);

  MPI_Bcast(in, rank == 0 ? 4 : 1, rank == 0 ? MPI_BYTE : odd_one(), 0, WORLD);
  MPI_Gatherv(out, rank != 2, odd_one(), in, (int[]){1, 1, 0}, places, MPI_INT, 0, WORLD);
  MPI_Bcast(in, 1, odd_one(), (int[]){0, MPI_ROOT, MPI_PROC_NULL}[rank], zero_against_the_rest());

  /* Both of a rank's neighbours are itself: what goes down comes from above. */
  MPI_Neighbor_alltoallw(out, ones, (MPI_Aint[]){0, 4}, (MPI_Datatype[]){MPI_INT, MPI_FLOAT}, in,
                         ones, (MPI_Aint[]){0, 4}, (MPI_Datatype[]){MPI_FLOAT, MPI_INT},
                         ring(MPI_COMM_SELF));
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  const char* name = argv[1];
  message_types(name), collective_types(name), buffers(name);
  CASE("correct") correct();
  while (type_count > 0) MPI_Type_free(&types[--type_count]);
  while (comm_count > 0) MPI_Comm_free(&comms[--comm_count]);
  return MPI_Finalize();
}
