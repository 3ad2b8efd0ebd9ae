/* Cases of connecting, each for a job of its own. */
#include "cases.h"

/* CLIENTS: publishes "service", prints its port, and serves that many. */
static void serve(void) {
  char port[MPI_MAX_PORT_NAME];
  if (rank == 0) {
    MPI_Open_port(MPI_INFO_NULL, port);
    MPI_Publish_name("service", MPI_INFO_NULL, port);
    puts(port);
  }
  for (int left = atoi(arguments[0]); left > 0; left--) {
    MPI_Comm client;
    MPI_Comm_accept(port, MPI_INFO_NULL, 0, WORLD, &client);
    exercise_merged(client);
  }
  if (arguments[1]) pause();
}

static int connect_to(MPI_Comm* server) {
  char port[MPI_MAX_PORT_NAME];
  return_errors();
  const int code = arguments[0] ? 0 * sprintf(port, "%s", arguments[0])
                                : MPI_Lookup_name("service", MPI_INFO_NULL, port);
  return code ? code : MPI_Comm_connect(port, MPI_INFO_NULL, 0, WORLD, server);
}

/* [PORT]: prints the error, if there is one. */
static void call(void) {
  MPI_Comm server;
  const int code = connect_to(&server);
  code ? print_error(code) : exercise_merged(server);
}

/* It connects, and dies without a word. */
static void vanish(void) {
  MPI_Comm server;
  CHECK(connect_to(&server) == MPI_SUCCESS);
  usleep(200000);
  raise(SIGKILL);
}

int main(int argc, char** argv) {
  return run_case(argc, argv,
                  (struct Case[]){{"serve", serve}, {"call", call}, {"vanish", vanish}});
}
