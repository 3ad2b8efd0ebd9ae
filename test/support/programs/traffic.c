/* traffic SEED [ROUNDS [LARGEST]]
 *
 * Random point-to-point traffic that checks the order of matching and every byte. All ranks draw
 * the same plan from the seed, so each knows what the others send it. Rank 0 prints "traffic ok".
 */
#include "check.h"

enum { MOST_MESSAGES = 600, TAGS = 3 };

/* How the ranks of a round receive. */
enum { POSTED_FIRST, POSTED_LATE, BY_WILDCARD, BY_PROBE, STYLES };

typedef struct {
  int from, to, tag, bytes, synchronous, send_strided, receive_strided, taken;
  unsigned char *sent, *received;
  uint64_t content;
} Message;

static uint64_t plan_state, own_state;
static int largest = 1 << 20;

static uint64_t next(uint64_t* state) {
  uint64_t z = *state += 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return z ^ z >> 31;
}

static int below(uint64_t* state, int limit) { return next(state) % limit; }

/* Thresholds lie at or near powers of two, so half of all sizes do too. */
static int draw_size(int most) {
  int bits = 0;
  while (2 << bits <= most) bits++;
  const int power = 1 << below(&plan_state, bits + 1);
  const int nearby[] = {-17, -16, -1, 0, 1};
  const int bytes =
      power + (below(&plan_state, 2) ? nearby[below(&plan_state, 5)] : below(&plan_state, power));
  return bytes < 0 ? 0 : bytes > most ? most : bytes;
}

static unsigned char byte_of(const Message* m, int i) {
  return (m->content + i * 0x9e3779b1ull + (i >> 8)) >> 11;
}

/* Strided data is runs of 3 bytes, 5 apart; the last run may be cut short. */
static int place(int strided, int i) { return strided ? i / 3 * 5 + i % 3 : i; }

static MPI_Datatype type_of(int strided, int bytes) {
  MPI_Datatype parts[2] = {MPI_BYTE, MPI_BYTE}, type;
  if (strided) {
    MPI_Type_vector(bytes / 3, 3, 5, MPI_BYTE, &parts[0]);
    MPI_Type_create_struct(2, (int[]){1, bytes % 3}, (MPI_Aint[]){0, bytes / 3 * 5}, parts, &type);
    MPI_Type_free(&parts[0]);
  } else {
    MPI_Type_contiguous(bytes, MPI_BYTE, &type);
  }
  MPI_Type_commit(&type);
  return type;
}

static void start_send(Message* m, MPI_Request* request) {
  m->sent = malloc(place(m->send_strided, m->bytes) + 1);
  for (int i = 0; i < m->bytes; i++) m->sent[place(m->send_strided, i)] = byte_of(m, i);
  MPI_Datatype type = type_of(m->send_strided, m->bytes);
  (m->synchronous ? MPI_Issend : MPI_Isend)(m->sent, 1, type, m->to, m->tag, MPI_COMM_WORLD,
                                            request);
  MPI_Type_free(&type);
}

static void start_receive(Message* m, int source, int tag, MPI_Request* request) {
  const int span = place(m->receive_strided, m->bytes) + 1;
  m->received = memset(malloc(span), 0xa5, span);
  MPI_Datatype type = type_of(m->receive_strided, m->bytes);
  MPI_Irecv(m->received, 1, type, source, tag, MPI_COMM_WORLD, request);
  MPI_Type_free(&type);
}

static void check_status(const Message* m, const MPI_Status* status) {
  int bytes;
  MPI_Get_count(status, MPI_BYTE, &bytes);
  CHECK(status->MPI_SOURCE == m->from && status->MPI_TAG == m->tag && bytes == m->bytes);
}

static void check_bytes(const Message* m, const unsigned char* data, int strided) {
  for (int i = 0; i < m->bytes; i++) CHECK(data[place(strided, i)] == byte_of(m, i));
  for (int gap = 3; strided && gap < place(1, m->bytes); gap += 5) CHECK(data[gap] == 0xa5);
  CHECK(data[place(strided, m->bytes)] == 0xa5);
}

/* MPI's order: the message that matched is the sender's oldest that the receive could take. */
static Message* oldest(Message* plan, int count, int source, int tag) {
  for (Message* m = plan; m < plan + count; m++) {
    if (m->to == rank && !m->taken && m->from == source && (tag == MPI_ANY_TAG || m->tag == tag))
      return m;
  }
  CHECK(!"a message came that nobody sent");
  return NULL;
}

static void receive_by_wildcard(Message* plan, int count, int most, int probing) {
  unsigned char* room = malloc(most + 1);
  for (Message* wish = plan + count; wish-- > plan;) {
    while (wish->to == rank && !wish->taken) {
      const int source = below(&own_state, 2) ? MPI_ANY_SOURCE : wish->from;
      const int tag = below(&own_state, 2) ? MPI_ANY_TAG : wish->tag;
      MPI_Status status;
      if (probing) {
        MPI_Probe(source, tag, MPI_COMM_WORLD, &status);
      } else {
        memset(room, 0xa5, most + 1);
        MPI_Recv(room, most, MPI_BYTE, source, tag, MPI_COMM_WORLD, &status);
      }
      CHECK(source == MPI_ANY_SOURCE || status.MPI_SOURCE == source);
      Message* m = oldest(plan, count, status.MPI_SOURCE, tag);
      m->taken = 1;
      check_status(m, &status);
      if (probing) {
        MPI_Request request;
        start_receive(m, m->from, m->tag, &request);
        MPI_Wait(&request, MPI_STATUS_IGNORE);
      }
      check_bytes(m, probing ? m->received : room, probing && m->receive_strided);
    }
  }
  free(room);
}

static void run_round(void) {
  static Message plan[MOST_MESSAGES];
  static MPI_Request sends[MOST_MESSAGES], receives[MOST_MESSAGES];
  static MPI_Status statuses[MOST_MESSAGES];
  const int style = below(&plan_state, STYLES);
  /* A flood is many small messages to one rank. */
  const int flooded = below(&plan_state, 4) == 0 ? below(&plan_state, size) : -1;
  const int count = 1 + below(&plan_state, flooded < 0 ? 40 : MOST_MESSAGES);
  const int most = flooded >= 0 && largest > 4096 ? 4096 : largest;
  for (int i = 0; i < count; i++) {
    Message* m = memset(&plan[i], 0, sizeof *plan);
    m->from = below(&plan_state, size);
    m->to = flooded < 0 ? below(&plan_state, size) : flooded;
    m->tag = below(&plan_state, TAGS);
    m->bytes = draw_size(most);
    m->synchronous = below(&plan_state, 8) == 0;
    m->send_strided = below(&plan_state, 5) == 0;
    m->receive_strided = below(&plan_state, 5) == 0;
    m->content = next(&plan_state);
    sends[i] = receives[i] = MPI_REQUEST_NULL;
  }

  for (int step = 0; step < 2; step++) {
    const int sending = (step == 0) == (style != POSTED_FIRST);
    for (int i = 0; i < count; i++) {
      Message* m = &plan[i];
      if (sending && m->from == rank) start_send(m, &sends[i]);
      if (!sending && m->to == rank && style <= POSTED_LATE)
        start_receive(m, m->from, below(&own_state, 2) ? MPI_ANY_TAG : m->tag, &receives[i]);
    }
    if (step == 0 && below(&plan_state, 2)) MPI_Barrier(MPI_COMM_WORLD);
  }
  if (style > POSTED_LATE) receive_by_wildcard(plan, count, most, style == BY_PROBE);
  MPI_Waitall(count, receives, statuses);
  MPI_Waitall(count, sends, MPI_STATUSES_IGNORE);

  for (int i = 0; i < count; i++) {
    Message* m = &plan[i];
    if (m->to == rank && !m->taken) {
      check_status(m, &statuses[i]);
      check_bytes(m, m->received, m->receive_strided);
    }
    free(m->sent);
    free(m->received);
  }
  /* Else a wildcard could take a message of the next round. */
  MPI_Barrier(MPI_COMM_WORLD);
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  CHECK(argc >= 2);
  plan_state = strtoull(argv[1], NULL, 10);
  own_state = plan_state * 1000 + rank;
  const int rounds = argc > 2 ? atoi(argv[2]) : 20;
  if (argc > 3) largest = atoi(argv[3]);
  for (int round = 0; round < rounds; round++) run_round();
  if (rank == 0) puts("traffic ok");
  return MPI_Finalize();
}
