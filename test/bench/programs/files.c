/* A collective write of 256 MiB in which the ranks' pieces interleave, from open to close, into the
 * page cache. Prints "CASE MILLISECONDS" for each size of piece, and checks the file. */
#include "../../support/programs/check.h"

enum { TOTAL_INTS = 64 << 20 };

static double write_in_pieces(int ints) {
  const int own = TOTAL_INTS / size;
  int* data = malloc(own * sizeof(int));
  for (int i = 0; i < own; i++) data[i] = (i / ints * size + rank) * ints + i % ints;
  MPI_Datatype pieces;
  MPI_Type_vector(own / ints, ints, ints * size, MPI_INT, &pieces);
  MPI_Type_commit(&pieces);

  MPI_File file;
  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  MPI_File_open(MPI_COMM_WORLD, "pieces", MPI_MODE_CREATE | MPI_MODE_WRONLY, MPI_INFO_NULL, &file);
  MPI_File_set_view(file, rank * ints * sizeof(int), MPI_INT, pieces, "native", MPI_INFO_NULL);
  CHECK(MPI_File_write_all(file, data, own, MPI_INT, MPI_STATUS_IGNORE) == MPI_SUCCESS);
  MPI_File_close(&file);
  MPI_Barrier(MPI_COMM_WORLD);
  const double seconds = MPI_Wtime() - start;

  FILE* written = fopen("pieces", "rb");
  fseek(written, rank * own * sizeof(int), SEEK_SET);
  CHECK(fread(data, sizeof(int), own, written) == (size_t)own);
  for (int i = 0; i < own; i++) CHECK(data[i] == rank * own + i);
  fclose(written), free(data), MPI_Type_free(&pieces);
  MPI_Barrier(MPI_COMM_WORLD);
  if (rank == 0) unlink("pieces");
  return seconds;
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  for (int bytes = 256; bytes <= 4096; bytes *= 16) {
    const double seconds = write_in_pieces(bytes / sizeof(int));
    if (rank == 0) printf("write-%d %.1f\n", bytes, seconds * 1e3);
  }
  return MPI_Finalize();
}
