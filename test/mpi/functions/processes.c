/* Spawning, ports, names and the calls of fault tolerance, with no failure. */
#include <sys/socket.h>
#include <sys/un.h>

#include "common.h"

static char* program;

static int child(MPI_Comm parent, int argc, char** argv) {
  int *app, sent[] = {rank, size, argc > 1 ? atoi(argv[1]) : -1, 0};
  CHECK(INT_FROM(MPI_Comm_get_attr, WORLD, MPI_APPNUM, &app));
  sent[3] = *app;
  CHECK(INT_FROM(MPI_Comm_remote_size, parent) == 4);
  MPI_Send(sent, 4, MPI_INT, 1, 0, parent);
  MPI_Comm_disconnect(&parent);
  MPI_Comm_get_parent(&parent);
  CHECK(parent == MPI_COMM_NULL);
  return MPI_Finalize();
}

static void spawning(void) {
  MPI_Comm children;
  int codes[] = {-1, -1, -1}, got[4];
  /* Only the root's arguments count. */
  MPI_Comm_spawn(rank == 1 ? program : NULL, (char*[]){"7", NULL}, rank == 1 ? 2 : -1,
                 MPI_INFO_NULL, 1, WORLD, &children, codes);
  HOLDS(codes, MPI_SUCCESS, MPI_SUCCESS, -1);
  for (int from = 0; rank == 1 && from < 2; from++) {
    MPI_Recv(got, 4, MPI_INT, from, 0, children, MPI_STATUS_IGNORE);
    HOLDS(got, from, 2, 7, 0);
  }
  MPI_Comm_disconnect(&children);

  char** arguments[] = {(char*[]){"5", NULL}, (char*[]){NULL}};
  MPI_Comm_spawn_multiple(2, (char*[]){program, program}, arguments, (int[]){1, 2},
                          (MPI_Info[]){MPI_INFO_NULL, MPI_INFO_NULL}, 1, WORLD, &children,
                          MPI_ERRCODES_IGNORE);
  for (int from = 0; rank == 1 && from < 3; from++) {
    MPI_Recv(got, 4, MPI_INT, from, 0, children, MPI_STATUS_IGNORE);
    HOLDS(got, from, 3, from == 0 ? 5 : -1, from > 0);
  }
  MPI_Comm_disconnect(&children);
}

static void ports(void) {
  char port[MPI_MAX_PORT_NAME], service[32];
  MPI_Comm half, other, both;
  int id = getpid();
  MPI_Bcast(&id, 1, MPI_INT, 0, WORLD);
  sprintf(service, "functions %d", id);
  MPI_Comm_split(WORLD, rank % 2, 0, &half);
  if (rank == 1) {
    MPI_Open_port(MPI_INFO_NULL, port);
    MPI_Publish_name(service, MPI_INFO_NULL, port);
  }
  MPI_Barrier(WORLD);
  if (rank == 0) MPI_Lookup_name(service, MPI_INFO_NULL, port);
  (rank % 2 ? MPI_Comm_accept : MPI_Comm_connect)(rank < 2 ? port : NULL, MPI_INFO_NULL, 0, half,
                                                  &other);
  MPI_Intercomm_merge(other, 0, &both);
  MPI_Group group;
  MPI_Comm_group(both, &group);
  MEMBERS(group, 1, 3, 0, 2);
  MPI_Comm_free(&both);
  MPI_Comm_disconnect(&other);
  MPI_Comm_free(&half);
  if (rank != 1) return;
  MPI_Unpublish_name(service, MPI_INFO_NULL, port);
  MPI_Close_port(port);
}

static void joining(void) {
  struct sockaddr_un address = {AF_UNIX, "socket"};
  int end = socket(AF_UNIX, SOCK_STREAM, 0), got = -1;
  if (rank == 0) CHECK(bind(end, (void*)&address, sizeof address) == 0 && listen(end, 1) == 0);
  MPI_Barrier(WORLD);
  if (rank > 1) return;
  if (rank == 0) end = accept(end, NULL, NULL);
  if (rank == 1) CHECK(connect(end, (void*)&address, sizeof address) == 0);
  MPI_Comm other;
  MPI_Comm_join(end, &other);
  MPI_Sendrecv(&rank, 1, MPI_INT, 0, 0, &got, 1, MPI_INT, 0, 0, other, MPI_STATUS_IGNORE);
  CHECK(got == 1 - rank);
  MPI_Comm_disconnect(&other);
}

static void revoking(void) {
  MPI_Comm comm, next;
  MPI_Request request;
  MPI_Group group;
  MPI_Comm_dup(WORLD, &comm);
  MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
  CHECK(!INT_FROM(MPIX_Comm_is_revoked, comm));
  MPI_Barrier(WORLD);
  if (rank == 2) MPIX_Comm_revoke(comm);
  while (!INT_FROM(MPIX_Comm_is_revoked, comm)) usleep(100);
  REFUSED(MPI_Send(NULL, 0, MPI_INT, right, 0, comm), MPIX_ERR_REVOKED, "revoked");

  int flag = ~(1 << rank), later = rank ? 6 : 3;
  MPIX_Comm_agree(comm, &flag);
  MPIX_Comm_iagree(comm, &later, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  CHECK(flag == ~15 && later == 2);
  MPIX_Comm_failure_ack(comm);
  CHECK(INT_FROM(MPIX_Comm_ack_failed, comm, 4) == 0);
  MPIX_Comm_get_failed(comm, &group);
  CHECK(group == MPI_GROUP_EMPTY);
  MPIX_Comm_failure_get_acked(comm, &group);
  CHECK(group == MPI_GROUP_EMPTY);

  MPIX_Comm_shrink(comm, &next);
  MPI_Comm_free(&comm);
  MPIX_Comm_ishrink(next, &comm, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  CHECK(MPI_Barrier(comm) == MPI_SUCCESS &&
        INT_FROM(MPI_Comm_compare, comm, WORLD) == MPI_CONGRUENT);
  MPI_Comm_free(&comm);
  MPI_Comm_free(&next);
}

int main(int argc, char** argv) {
  MPI_Comm parent;
  program = argv[0];
  begin(&argc, &argv);
  MPI_Comm_get_parent(&parent);
  if (parent != MPI_COMM_NULL) return child(parent, argc, argv);
  CHECK(size == 4);
  right = (rank + 1) % 4;
  spawning();
  ports();
  joining();
  revoking();
  return MPI_Finalize();
}
