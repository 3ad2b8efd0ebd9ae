/* Seeded collectives of the kinds that publish, on several communicators at once, checked element
 * by element. Ranks fall behind, sleep, and leave several calls pending. multicast SEED ROUNDS */
#include "../check.h"

enum { MOST = 100000, PENDING = 4, COMMS = 3, MOST_RANKS = 8, HELD = 60 };
enum kind { BARRIER, BCAST, ALLREDUCE, IN_PLACE, ALLGATHER, STRIDED, KINDS };

struct call {
  enum kind kind;
  int count, root, stamp, rank, size;
  MPI_Request request;
  long in[2 * MOST], out[MOST_RANKS * MOST];
};

static unsigned seed;
static MPI_Datatype every_other;

/* The same on every rank. */
static int draw(int below) { return rand_r(&seed) % below; }
static long value(const struct call* it, int of, int i) {
  return it->stamp * 1000003L + of * 7L + i;
}

static int some_count(void) {
  static const int most[] = {2, 2, 3, 20, 300, 2100, 5000, MOST};
  return draw(most[draw(draw(4) ? 6 : 8)]);
}

#define CALL(name, Name, ...) \
  (blocks ? MPI_##Name(__VA_ARGS__) : MPI_I##name(__VA_ARGS__, &it->request))

static void start(struct call* it, MPI_Comm comm, int blocks) {
  static int stamp;
  MPI_Comm_rank(comm, &it->rank);
  MPI_Comm_size(comm, &it->size);
  const int n = it->count = some_count(), root = it->root = draw(1000) % it->size;
  it->kind = draw(KINDS), it->stamp = ++stamp, it->request = MPI_REQUEST_NULL;
  for (int i = 0; i < n; i++) it->in[i] = it->out[i] = value(it, it->rank, i);
  switch (it->kind) {
    case BARRIER: CALL(barrier, Barrier, comm); break;
    case BCAST: CALL(bcast, Bcast, it->out, n, MPI_LONG, root, comm); break;
    case ALLREDUCE: CALL(allreduce, Allreduce, it->in, it->out, n, MPI_LONG, MPI_SUM, comm); break;
    case IN_PLACE:
      CALL(allreduce, Allreduce, MPI_IN_PLACE, it->out, n, MPI_LONG, MPI_SUM, comm);
      break;
    case ALLGATHER:
      CALL(allgather, Allgather, it->in, n, MPI_LONG, it->out, n, MPI_LONG, comm);
      break;
    default:
      for (int i = 0; i < n; i++) it->in[2 * i] = value(it, it->rank, i);
      CALL(allgather, Allgather, it->in, n, every_other, it->out, n, MPI_LONG, comm);
  }
}

static void finish(struct call* it) {
  MPI_Wait(&it->request, MPI_STATUS_IGNORE);
  for (int i = 0; i < it->count && it->kind != BARRIER; i++) {
    long sum = 0;
    for (int of = 0; of < it->size; of++) {
      sum += value(it, of, i);
      if (it->kind >= ALLGATHER) CHECK(it->out[of * it->count + i] == value(it, of, i));
    }
    if (it->kind < ALLGATHER)
      CHECK(it->out[i] == (it->kind == BCAST ? value(it, it->root, i) : sum));
  }
}

static MPI_Comm some_communicator(void) {
  MPI_Comm made;
  const int halves = 1 + draw(2);
  MPI_Comm_split(MPI_COMM_WORLD, rank % halves, draw(2) ? rank : -rank, &made);
  return made;
}

/* The root gets far ahead, by more tiny broadcasts than any counter holds. */
static void run_ahead(void) {
  if (rank == 1) usleep(20000);
  for (long i = 0; i < 1000; i++) {
    long words[3] = {rank ? -1 : i, rank ? -1 : i, rank ? -1 : i};
    MPI_Bcast(words, 1 + (i % 7 == 0) * 2, MPI_LONG, 0, MPI_COMM_WORLD);
    CHECK(words[0] == i);
  }
}

/* More communicators than a host has groups for, and then as many again in their place. */
static void hold_many(void) {
  for (int turn = 0; turn < 2; turn++) {
    MPI_Comm held[HELD];
    for (int i = 0; i < HELD; i++) {
      MPI_Comm_dup(MPI_COMM_WORLD, &held[i]);
      for (int call = 0; call < 10; call++) {
        int word = call + i + rank;
        MPI_Bcast(&word, 1, MPI_INT, 0, held[i]);
        CHECK(word == call + i);
      }
    }
    for (int i = 0; i < HELD; i++) MPI_Comm_free(&held[i]);
  }
}

int main(int argc, char** argv) {
  static struct call calls[PENDING];
  MPI_Comm comms[COMMS];
  begin(&argc, &argv);
  CHECK(argc == 3 && size <= MOST_RANKS);
  seed = atoi(argv[1]);
  MPI_Type_create_resized(MPI_LONG, 0, 2 * sizeof(long), &every_other);
  MPI_Type_commit(&every_other);
  for (int i = 0; i < COMMS; i++) comms[i] = some_communicator();

  for (int round = atoi(argv[2]); round > 0; round--) {
    const int count = 1 + draw(PENDING);
    if (draw(50 * size) == rank) usleep(3000);
    for (int i = 0; i < count; i++) {
      const MPI_Comm comm = comms[draw(COMMS)];
      start(&calls[i], comm, draw(2));
    }
    for (int i = 0; i < count; i++) finish(&calls[rank % 2 ? i : count - 1 - i]);
    if (draw(60) > 0) continue;
    MPI_Comm* old = &comms[draw(COMMS)];
    MPI_Comm_free(old);
    *old = some_communicator();
  }
  run_ahead();
  hold_many();
  for (int i = 0; i < COMMS; i++) MPI_Comm_free(&comms[i]);
  MPI_Type_free(&every_other);
  return MPI_Finalize();
}
