// Joins the job, and prints the proportional set size of rank 0 in KiB.
#include "../../support/programs/check.h"

int main(int argc, char** argv) {
  begin(&argc, &argv);
  FILE* file = fopen("/proc/self/smaps_rollup", "r");
  long kib = 0;
  for (char line[256]; fgets(line, sizeof line, file);) sscanf(line, "Pss: %ld", &kib);
  if (rank == 0) printf("%ld\n", kib);
  return MPI_Finalize();
}
