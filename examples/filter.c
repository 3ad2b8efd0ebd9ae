/* Raises a picture's contrast, as filter.ts does.
 *
 *   smc cc -O2 examples/filter.c -lm -o filter
 *   smc run -n 4 ./filter dull.pgm sharp.pgm
 */
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

static void fail(const char* subject, const char* problem) {
  fprintf(stderr, "%s: %s\n", subject, problem);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

/* The next number of a PGM header, past any comments; or -1. */
static int read_number(FILE* file) {
  int number;
  char hash[2];
  while (fscanf(file, " %1[#]%*[^\n]", hash) == 1) continue;
  return fscanf(file, "%9d", &number) == 1 ? number : -1;
}

static unsigned char* read_picture(const char* path, int* width, int* height) {
  FILE* file = fopen(path, "rb");
  if (!file) fail(path, "cannot be opened");
  if (fgetc(file) != 'P' || fgetc(file) != '5' || (*width = read_number(file)) < 1 ||
      (*height = read_number(file)) < 1 || read_number(file) != 255 || fgetc(file) == EOF)
    fail(path, "is not a binary PGM picture with 256 greys");
  if (*width > (1 << 30) / *height) fail(path, "is too large");
  unsigned char* pixels = malloc(*width * *height);
  if (fread(pixels, *width * *height, 1, file) != 1) fail(path, "is cut short");
  fclose(file);
  return pixels;
}

static void write_picture(const char* path, int width, int height, const unsigned char* pixels) {
  FILE* file = fopen(path, "wb");
  if (!file || fprintf(file, "P5\n%d %d\n255\n", width, height) < 0 ||
      fwrite(pixels, width * height, 1, file) != 1 || fclose(file) != 0)
    fail(path, "cannot be written");
}

int main(int argc, char** argv) {
  int rank, size, width = 0, height = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (rank == 0 && argc != 3) fail("usage", "filter INPUT.pgm OUTPUT.pgm");

  /* Rank 0 reads the picture, and deals it out in parts that differ by at most one pixel. */
  unsigned char* pixels = rank == 0 ? read_picture(argv[1], &width, &height) : NULL;
  int total = width * height;
  MPI_Bcast(&total, 1, MPI_INT, 0, MPI_COMM_WORLD);
  int *counts = malloc(size * sizeof(int)), *starts = malloc(size * sizeof(int));
  for (int i = 0, start = 0; i < size; start += counts[i++]) {
    counts[i] = (total + i) / size;
    starts[i] = start;
  }
  const int count = counts[rank];
  unsigned char* part = malloc(count + 1);
  MPI_Scatterv(pixels, counts, starts, MPI_BYTE, part, count, MPI_BYTE, 0, MPI_COMM_WORLD);

  double own_squares = 0, squares = 0;
  for (int i = 0; i < count; i++) own_squares += part[i] * part[i];
  MPI_Reduce(&own_squares, &squares, 1, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
  double rms = sqrt(squares / total);
  MPI_Bcast(&rms, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);

  /* Each pixel moves three times as far from the root mean square. */
  for (int i = 0; i < count; i++) part[i] = fmin(255, fmax(0, 3 * part[i] - round(2 * rms)));
  MPI_Gatherv(part, count, MPI_BYTE, pixels, counts, starts, MPI_BYTE, 0, MPI_COMM_WORLD);

  if (rank == 0) {
    write_picture(argv[2], width, height, pixels);
    printf("%s: %d pixels on %d ranks, root mean square %.2f\n", argv[2], total, size, rms);
  }
  free(pixels), free(part), free(counts), free(starts);
  return MPI_Finalize();
}
