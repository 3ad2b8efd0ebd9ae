/* scenarios NAME: two ranks that keep step with a test script through files in the working folder.
 */
#include "../../support/programs/check.h"

enum { MESSAGES = 40, BYTES = 64 << 10 };

static unsigned char data[4 * BYTES];

static int exists(const char* name) { return access(name, F_OK) == 0; }

static void leave(const char* name) {
  FILE* file = fopen(name, "w");
  fprintf(file, "%d\n", getpid());
  fclose(file);
}

static unsigned char byte_of(unsigned message, int i) { return message + i * 131 + (i >> 8); }

/* The receiver checks every byte. */
static void pass(int from, unsigned message, int bytes) {
  if (rank == from) {
    for (int i = 0; i < bytes; i++) data[i] = byte_of(message, i);
    MPI_Send(data, bytes, MPI_BYTE, 1 - from, 0, MPI_COMM_WORLD);
  } else {
    MPI_Recv(data, bytes, MPI_BYTE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (int i = 0; i < bytes; i++) CHECK(data[i] == byte_of(message, i));
  }
}

/* Rank 0 makes no MPI call from its send until the message has arrived. */
static void busy_sender(void) {
  pass(0, 1, 8);
  leave(rank == 0 ? "sent" : "received");
  while (!exists("received")) usleep(1000);
}

/* More is sent than the link holds, so rank 0 waits: first for room, and then for any answer. */
static void absent_receiver(void) {
  if (rank == 1) {
    usleep(1500 * 1000);
    leave("stopped");
    raise(SIGSTOP);
  }
  for (int i = 0; i < MESSAGES; i++) pass(0, i, BYTES);
}

/* Messages for every protocol, both ways. Both ranks draw the same. */
static void endless(void) {
  for (int round = 0, enough = 0; !enough; round++) {
    for (int i = 0; i < MESSAGES; i++) {
      const int from = rand() % 2, largest = sizeof data >> rand() % 12;
      pass(from, round + i, rand() % largest);
    }
    if (rank == 1 && round == 0) leave("sent");
    enough = exists("enough");
    MPI_Bcast(&enough, 1, MPI_INT, 1, MPI_COMM_WORLD);
  }
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  CHECK(argc == 2 && size == 2);
  if (strcmp(argv[1], "busy-sender") == 0) busy_sender();
  if (strcmp(argv[1], "absent-receiver") == 0) absent_receiver();
  if (strcmp(argv[1], "endless") == 0) endless();
  return MPI_Finalize();
}
