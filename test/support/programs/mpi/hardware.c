/* Prints, for each rank, the size of its communicator at each named level, and by the unguided
 * split. */
#include <mpi.h>
#include <stdio.h>

static int size_of(MPI_Comm comm) {
  int size = 0;
  if (comm != MPI_COMM_NULL) MPI_Comm_size(comm, &size);
  return size;
}

int main(int argc, char** argv) {
  MPI_Comm part;
  MPI_Info info;
  MPI_Init(&argc, &argv);
  MPI_Info_create(&info);
  for (int i = 1; i < argc; i++) {
    MPI_Info_set(info, "mpi_hw_resource_type", argv[i]);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_HW_GUIDED, 0, info, &part);
    printf("%d ", size_of(part));
  }
  char level[64] = "none";
  int found, room = sizeof level;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_HW_UNGUIDED, 0, MPI_INFO_NULL, &part);
  if (part != MPI_COMM_NULL) {
    MPI_Comm_get_info(part, &info);
    MPI_Info_get_string(info, "mpi_hw_resource_type", &room, level, &found);
  }
  printf("%s %d\n", level, size_of(part));
  return MPI_Finalize();
}
