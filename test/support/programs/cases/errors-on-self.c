/* Since MPI 4, an error in a call with no object goes to MPI_COMM_SELF's handler. Must print "ok".
 */
#include <mpi.h>
#include <stdio.h>

int main(void) {
  MPI_Datatype type;
  MPI_Init(NULL, NULL);
  MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
  puts(MPI_Type_contiguous(-1, MPI_INT, &type) == MPI_SUCCESS ? "no error" : "ok");
  return MPI_Finalize();
}
