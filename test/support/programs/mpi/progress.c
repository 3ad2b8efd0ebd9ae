/* Operations must end while the rank that started them stays outside MPI. Rank 0 starts each, and
 * then waits for a file that rank 1 makes once its own side has ended. It needs two ranks.
 *
 * The argument "multiple" asks for MPI_THREAD_MULTIPLE, and "off" expects no progress thread. */
#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <mpi.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LARGE = 1 << 20, MANY = 3000 };
static int rank, step;
static double in[LARGE], out[LARGE];
static pthread_t main_thread;
static int reduced_elsewhere;

static void require(int holds, const char* what) {
  if (holds) return;
  fprintf(stderr, "rank %d, step %d: %s\n", rank, step, what);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static int has_progress_thread(void) {
  int found = 0;
  DIR* tasks = opendir("/proc/self/task");
  for (struct dirent* task; (task = readdir(tasks));) {
    char path[300], name[32] = "";
    snprintf(path, sizeof path, "/proc/self/task/%s/comm", task->d_name);
    const int file = open(path, O_RDONLY);
    if (file < 0) continue;
    found |= read(file, name, sizeof name - 1) > 0 && strcmp(name, "smc-progress\n") == 0;
    close(file);
  }
  closedir(tasks);
  return found;
}

static void begin(void) {
  step++;
  for (int i = 0; i < LARGE; i++) in[i] = step + i, out[i] = 0;
  MPI_Barrier(MPI_COMM_WORLD);
}

static void end(int count, MPI_Request* requests) {
  char name[32];
  snprintf(name, sizeof name, "step%d", step);
  while (rank == 0 && access(name, F_OK) != 0) usleep(1000);
  MPI_Waitall(count, requests, MPI_STATUSES_IGNORE);
  if (rank == 1) close(creat(name, 0600));
}

static void expect_data(int count, int times) {
  for (int i = 0; i < count; i++) require(out[i] == times * (double)(step + i), "wrong data");
}

static void messages(int sender, int count, int each) {
  static MPI_Request requests[MANY];
  begin();
  for (int i = 0; i < count; i++) {
    if (rank == sender) {
      MPI_Isend(in + i * each, each, MPI_DOUBLE, 1 - rank, i, MPI_COMM_WORLD, &requests[i]);
    } else {
      MPI_Irecv(out + i * each, each, MPI_DOUBLE, 1 - rank, i, MPI_COMM_WORLD, &requests[i]);
    }
  }
  end(count, requests);
  if (rank != sender) expect_data(count * each, 1);
}

static void add(void* from, void* into, int* count, MPI_Datatype* type) {
  int size;
  MPI_Type_size(*type, &size);
  if (!pthread_equal(pthread_self(), main_thread)) reduced_elsewhere = 1;
  for (int i = 0; i < *count; i++) ((double*)into)[i] += ((double*)from)[i];
}

static void users_reduction(int may_run_elsewhere) {
  MPI_Op op;
  MPI_Request request;
  MPI_Op_create(add, 1, &op);
  begin();
  MPI_Iallreduce(in, out, LARGE, MPI_DOUBLE, op, MPI_COMM_WORLD, &request);
  if (may_run_elsewhere) {
    end(1, &request);
  } else {
    if (rank == 0) usleep(50000);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    require(!reduced_elsewhere, "the program's reduction ran on another thread");
  }
  expect_data(LARGE, 2);
  MPI_Op_free(&op);
}

static void outside_mpi(void) {
  for (int sender = 0; sender < 2; sender++) {
    messages(sender, 20, 8);
    messages(sender, MANY, 100);
    messages(sender, 1, 12 << 10);
    messages(sender, 2, LARGE / 2);
  }

  MPI_Request request;
  begin();
  MPI_Iallreduce(in, out, LARGE, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD, &request);
  end(1, &request);
  expect_data(LARGE, 2);

  static char buffer[sizeof in + MPI_BSEND_OVERHEAD];
  MPI_Buffer_attach(buffer, sizeof buffer);
  begin();
  if (rank == 0) MPI_Bsend(in, LARGE, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
  if (rank == 1) MPI_Recv(out, LARGE, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  end(0, NULL);
  if (rank == 1) expect_data(LARGE, 1);

  /* Blocking sends that have returned may still lie in the sender's device. */
  begin();
  if (rank == 1) usleep(20000);
  for (int i = 0; i < 100; i++) {
    if (rank == 0) MPI_Send(in + i * 1000, 1000, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD);
    if (rank == 1)
      MPI_Recv(out + i * 1000, 1000, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
  end(0, NULL);
  if (rank == 1) expect_data(100 * 1000, 1);
}

/* The program comes back at every stage of the thread's work. */
static void in_and_out(void) {
  unsigned seed = rank;
  begin();
  for (int turn = 0; turn < 600; turn++) {
    const int count = 1 << turn % 16;
    MPI_Request requests[2];
    memset(out, 0, count * sizeof *out);
    MPI_Irecv(out, count, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD, &requests[0]);
    MPI_Isend(in, count, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD, &requests[1]);
    for (int done = 0; !done; MPI_Testall(2, requests, &done, MPI_STATUSES_IGNORE))
      usleep(rand_r(&seed) % 100);
    expect_data(count, 1);
  }
}

int main(int argc, char** argv) {
  const char* mode = argc > 1 ? argv[1] : "";
  const int multiple = strcmp(mode, "multiple") == 0, off = strcmp(mode, "off") == 0;
  int provided;
  MPI_Init_thread(&argc, &argv, multiple ? MPI_THREAD_MULTIPLE : MPI_THREAD_SERIALIZED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  main_thread = pthread_self();
  begin();
  if (rank == 0)
    printf("after blocking calls: %s\n", has_progress_thread() ? "a thread" : "no thread");
  if (!off) outside_mpi();
  users_reduction(multiple);
  in_and_out();
  require(has_progress_thread() == !off, "the progress thread is not as configured");
  MPI_Finalize();
  return 0;
}
