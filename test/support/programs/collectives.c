// Every collective against a plain reference: on 1 to all of the ranks and across
// intercommunicators, with counts from 0, a datatype with gaps, in place, and with an operation
// that is not commutative.
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_RANKS = 64, LONG_VECTOR = 70001, LONG_BLOCK = 5003 };
static const unsigned UNTOUCHED = 0xdeadbeef;

// The call that is being tried. `peers` are the ranks whose data this one gets.
static MPI_Comm comm;
static int rank, size, peers, inter, group, root, count, stride, ordered, in_place;
static MPI_Datatype type;
static MPI_Op op;

static unsigned value(int of_group, int of_rank, int block, int i) {
  return (((of_group * 64u + of_rank) * 64u + block) * 2654435761u + i * 40503u) | 0x10000u;
}
static unsigned mine(int block, int i) { return value(group, rank, block, i); }
static unsigned theirs(int peer, int block, int i) { return value(group ^ inter, peer, block, i); }

// In order, the halves of a number are a and b of x -> a x + b, and the operation is composition.
static unsigned apply(unsigned left, unsigned right) {
  if (!ordered) return left + right;
  return (left >> 16) * (right >> 16) << 16 | (((left >> 16) * right + left) & 0xffff);
}

static void user_function(void* left, void* right, int* length, MPI_Datatype* unused) {
  (void)unused;
  const unsigned* in = left;
  unsigned* out = right;
  for (int i = 0; i < *length * stride; i += stride) out[i] = apply(in[i], out[i]);
}

static unsigned reduction(int ranks, int block, int i) {
  unsigned result = theirs(0, block, i);
  for (int peer = 1; peer < ranks; peer++) result = apply(result, theirs(peer, block, i));
  return result;
}

// `wanted` is what `data` must hold after the call, gaps included.
typedef struct {
  unsigned *data, *wanted;
  int length, counts[MOST_RANKS], starts[MOST_RANKS];
} Buffer;
static Buffer in, out;

static int even(int block) { return (void)block, count; }
static int by_block(int block) { return count * ((block + 1) % 3); }
static int by_rank(int block) { return (void)block, by_block(rank); }
static int by_pair(int block) { return by_block(rank + block); }

// Blocks that may lie anywhere lie backwards, with room between them.
static void lay_out(Buffer* it, int blocks, int (*length)(int), int anywhere) {
  int end = 0;
  for (int i = 0; i < blocks; i++) {
    const int block = anywhere ? blocks - 1 - i : i;
    it->starts[block] = end + anywhere;
    it->counts[block] = length(block);
    end = it->starts[block] + it->counts[block];
  }
  it->length = (end + 1) * stride;
  it->data = realloc(it->data, it->length * sizeof(unsigned));
  it->wanted = realloc(it->wanted, it->length * sizeof(unsigned));
  for (int i = 0; i < it->length; i++) it->data[i] = it->wanted[i] = UNTOUCHED;
}

#define EACH(buffer, block)                                                         \
  for (int i = 0, at = (buffer).starts[block] * stride; i < (buffer).counts[block]; \
       i++, at += stride)

static void give(Buffer* it, int place, int block) {
  EACH(*it, place) it->data[at] = it->wanted[at] = mine(block, i);
}

static void give_blocks(Buffer* it, int blocks) {
  for (int block = 0; block < blocks; block++) give(it, block, block);
}

static void require(const char* call, const Buffer* it, int length) {
  for (int i = 0; i < length; i++) {
    if (it->data[i] == it->wanted[i]) continue;
    fprintf(stderr,
            "%s: rank %d of %d (inter %d), root %d, count %d, stride %d, ordered %d, in place %d: "
            "%s[%d] is %x, not %x\n",
            call, rank, size, inter, root, count, stride, ordered, in_place,
            it == &in ? "input" : "output", i, it->data[i], it->wanted[i]);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
}

static void check(const char* call) {
  require(call, &in, in.length);
  require(call, &out, out.length);
}

// Across an intercommunicator the root is in group 0.
static int is_root(void) { return group == 0 && rank == root; }
static int is_member(void) { return !inter || group == 1; }
static int root_argument(void) { return is_member() ? root : is_root() ? MPI_ROOT : MPI_PROC_NULL; }
static const void* source(int placed) { return placed ? MPI_IN_PLACE : in.data; }

static void bcast(void) {
  lay_out(&in, 0, even, 0), lay_out(&out, 1, even, 0);
  if (is_root()) give(&out, 0, 0);
  if (is_member()) EACH(out, 0) out.wanted[at] = theirs(root, 0, i);
  MPI_Bcast(out.data, count, type, root_argument(), comm);
  check("bcast");
}

static void prepare_reduction(int placed, int ranks) {
  lay_out(&in, 1, even, 0), lay_out(&out, 1, even, 0);
  give(placed ? &out : &in, 0, 0);
  if (ranks > 0) EACH(out, 0) out.wanted[at] = reduction(ranks, 0, i);
}

static void reductions(void) {
  prepare_reduction(in_place && is_root(), is_root() ? peers : 0);
  MPI_Reduce(source(in_place && is_root()), out.data, count, type, op, root_argument(), comm);
  check("reduce");
  prepare_reduction(in_place, peers);
  MPI_Allreduce(source(in_place), out.data, count, type, op, comm);
  check("allreduce");
  if (inter) return;
  prepare_reduction(in_place, rank + 1);
  MPI_Scan(source(in_place), out.data, count, type, op, comm);
  check("scan");
  prepare_reduction(in_place, rank);
  MPI_Exscan(source(in_place), out.data, count, type, op, comm);
  if (rank > 0) check("exscan");
}

// Both groups of an intercommunicator must have vectors of one length.
static int share(int block) { return inter ? count * peers : by_block(block); }
static int own_share(int block) { return (void)block, share(rank); }

static void reduce_scatter(void) {
  lay_out(&in, size, share, 0), lay_out(&out, 1, own_share, 0);
  for (int block = 0; block < size; block++)
    EACH(in, block) in.data[at] = in.wanted[at] = mine(0, in.starts[block] + i);
  Buffer* result = in_place ? &in : &out;
  EACH(out, 0) result->wanted[at] = reduction(peers, 0, in.starts[rank] + i);
  MPI_Reduce_scatter(source(in_place), result->data, in.counts, type, op, comm);
  if (in_place) {
    require("reduce_scatter", &in, out.counts[0] * stride);
  } else {
    check("reduce_scatter");
  }
}

static void prepare_gather(int v, int placed, int receives) {
  lay_out(&in, 1, v ? by_rank : even, 0), lay_out(&out, peers, v ? by_block : even, v);
  give(placed ? &out : &in, placed ? rank : 0, 0);
  for (int peer = 0; receives && peer < peers; peer++)
    EACH(out, peer) out.wanted[at] = theirs(peer, 0, i);
}

static void gathers(int v) {
  const int placed = in_place && is_root(), to = root_argument();
  prepare_gather(v, placed, is_root());
  if (v) {
    MPI_Gatherv(source(placed), in.counts[0], type, out.data, out.counts, out.starts, type, to,
                comm);
  } else {
    MPI_Gather(source(placed), count, type, out.data, count, type, to, comm);
  }
  check(v ? "gatherv" : "gather");
  prepare_gather(v, in_place, 1);
  if (v) {
    MPI_Allgatherv(source(in_place), in.counts[0], type, out.data, out.counts, out.starts, type,
                   comm);
  } else {
    MPI_Allgather(source(in_place), count, type, out.data, count, type, comm);
  }
  check(v ? "allgatherv" : "allgather");
}

static void scatter(int v) {
  const int placed = in_place && is_root();
  lay_out(&in, peers, v ? by_block : even, v), lay_out(&out, 1, v ? by_rank : even, 0);
  if (is_root()) give_blocks(&in, peers);
  if (is_member() && !placed) EACH(out, 0) out.wanted[at] = theirs(root, rank, i);
  void* into = placed ? MPI_IN_PLACE : out.data;
  if (v) {
    MPI_Scatterv(in.data, in.counts, in.starts, type, into, out.counts[0], type, root_argument(),
                 comm);
  } else {
    MPI_Scatter(in.data, count, type, into, count, type, root_argument(), comm);
  }
  check(v ? "scatterv" : "scatter");
}

static void alltoall(int v) {
  lay_out(&in, peers, v ? by_pair : even, 0), lay_out(&out, peers, v ? by_pair : even, v);
  give_blocks(in_place ? &out : &in, peers);
  for (int peer = 0; peer < peers; peer++) EACH(out, peer) out.wanted[at] = theirs(peer, rank, i);
  if (v) {
    MPI_Alltoallv(source(in_place), in.counts, in.starts, type, out.data, out.counts, out.starts,
                  type, comm);
  } else {
    MPI_Alltoall(source(in_place), count, type, out.data, count, type, comm);
  }
  check(v ? "alltoallv" : "alltoall");
}

// A periodic axis of 1 or 2 has the same neighbour on both sides.
static void neighbors(MPI_Comm grid) {
  int around[4];
  MPI_Cart_shift(grid, 0, 1, &around[0], &around[1]);
  MPI_Cart_shift(grid, 1, 1, &around[2], &around[3]);
  for (int all = 0; all < 2; all++) {
    lay_out(&in, 4, even, 0), lay_out(&out, 4, even, 0);
    give_blocks(&in, 4);
    for (int side = 0; side < 4; side++) {
      if (around[side] == MPI_PROC_NULL) continue;
      EACH(out, side) out.wanted[at] = theirs(around[side], all ? side ^ 1 : 0, i);
    }
    (all ? MPI_Neighbor_alltoall : MPI_Neighbor_allgather)(in.data, count, type, out.data, count,
                                                           type, grid);
    check(all ? "neighbor_alltoall" : "neighbor_allgather");
  }
}

// No rank may leave before the last has come, so the word that the others send after it is late.
static void barrier(void) {
  int early = 0;
  if (is_root()) {
    for (int i = 0; i < 8 && !early; i++)
      MPI_Iprobe(MPI_ANY_SOURCE, 0, comm, &early, MPI_STATUS_IGNORE);
  }
  if (early) fprintf(stderr, "barrier: a rank of %d left before rank %d came\n", size, rank);
  if (early) MPI_Abort(MPI_COMM_WORLD, 1);
  MPI_Barrier(comm);
  if (is_member() && !is_root()) MPI_Send(NULL, 0, MPI_INT, root, 0, comm);
  for (int i = !inter; is_root() && i < peers; i++)
    MPI_Recv(NULL, 0, MPI_INT, MPI_ANY_SOURCE, 0, comm, MPI_STATUS_IGNORE);
  MPI_Barrier(comm);
}

static void try_all(int with_long) {
  MPI_Comm_rank(comm, &rank), MPI_Comm_size(comm, &size), MPI_Comm_test_inter(comm, &inter);
  peers = size;
  if (inter) MPI_Comm_remote_size(comm, &peers);
  MPI_Comm grid = MPI_COMM_NULL;
  int extents[2] = {0, 0}, periodic[2] = {size != 6, 1};
  MPI_Dims_create(size, 2, extents);
  if (!inter) MPI_Cart_create(comm, 2, extents, periodic, 0, &grid);

  MPI_Datatype gapped;
  MPI_Type_create_resized(MPI_UNSIGNED, 0, 2 * sizeof(unsigned), &gapped);
  MPI_Type_commit(&gapped);
  const int counts[] = {0, 1, 3, 37, LONG_VECTOR};
  for (int turn = 0; turn < (with_long ? 40 : 32); turn++) {
    count = counts[turn / 8];
    stride = 1 + turn % 2, ordered = turn / 2 % 2, in_place = turn / 4 % 2;
    if (in_place && inter) continue;
    root = (turn + turn / 8) % (group == 0 ? size : peers);
    type = stride == 1 ? MPI_UNSIGNED : gapped;
    op = MPI_SUM;
    if (ordered || stride > 1) MPI_Op_create(user_function, !ordered, &op);

    if (turn % 8 == 0) barrier();
    bcast(), reductions();
    if (count == LONG_VECTOR) count = LONG_BLOCK;
    reduce_scatter();
    for (int v = 0; v < 2 && !ordered; v++) gathers(v), scatter(v), alltoall(v);
    if (!inter && !in_place && !ordered) neighbors(grid);
    if (op != MPI_SUM) MPI_Op_free(&op);
  }
  MPI_Type_free(&gapped);
  if (!inter) MPI_Comm_free(&grid);
  MPI_Comm_free(&comm);
}

int main(int argc, char** argv) {
  int me, all;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &me), MPI_Comm_size(MPI_COMM_WORLD, &all);
  // Each split tries two sizes at once.
  for (int first = all; 2 * first >= all; first--) {
    MPI_Comm_split(MPI_COMM_WORLD, me >= first, me, &comm);
    try_all(first == all - 1);
  }
  for (int first = 1; argc > 1 && strcmp(argv[1], "inter") == 0 && first < all; first += 2) {
    MPI_Comm half;
    group = me >= first;
    MPI_Comm_split(MPI_COMM_WORLD, group, me, &half);
    MPI_Intercomm_create(half, 0, MPI_COMM_WORLD, group ? 0 : first, 1, &comm);
    try_all(first == 3);
    MPI_Comm_free(&half);
  }
  return MPI_Finalize();
}
