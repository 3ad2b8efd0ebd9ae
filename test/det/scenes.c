/* scenes NAME: two ranks that keep step with a test script through files in the working folder. */
#include "../programs/check.h"

enum { MESSAGES = 40, BYTES = 64 << 10 };

static char data[MESSAGES][BYTES];

static int exists(const char* name) { return access(name, F_OK) == 0; }

static void leave(const char* name) {
  FILE* file = fopen(name, "w");
  fprintf(file, "%d\n", getpid());
  fclose(file);
}

static void send_message(int index, int bytes) {
  memset(data[index], index + 1, bytes);
  MPI_Send(data[index], bytes, MPI_BYTE, 1, 0, MPI_COMM_WORLD);
}

static void receive_message(int index, int bytes) {
  memset(data[index], 0, bytes);
  MPI_Recv(data[index], bytes, MPI_BYTE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < bytes; i++) CHECK(data[index][i] == index + 1);
}

/* Rank 0 makes no MPI call from its send until the message has arrived. */
static void busy_sender(void) {
  if (rank == 0) {
    send_message(0, 8);
    leave("sent");
    while (!exists("received")) usleep(1000);
  } else {
    receive_message(0, 8);
    leave("received");
  }
}

/* More is sent than the link holds, so rank 0 waits: first for room, and then for any answer. */
static void absent_receiver(void) {
  if (rank == 1) {
    sleep(2);
    leave("stopped");
    raise(SIGSTOP);
  }
  for (int i = 0; i < MESSAGES; i++) (rank == 0 ? send_message : receive_message)(i, BYTES);
}

static void endless(void) {
  for (int round = 0, enough = 0; !enough; round++) {
    (rank == 0 ? send_message : receive_message)(round % MESSAGES, BYTES);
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
