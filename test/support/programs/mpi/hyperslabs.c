/* Parallel HDF5: each rank writes every size-th column of a table whose cells hold their own index.
 */
#include <hdf5.h>

#include "../check.h"

enum { ROWS = 50, COLUMNS = 24 };

int main(int argc, char** argv) {
  begin(&argc, &argv);
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS), transfer = H5Pcreate(H5P_DATASET_XFER);
  H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL);
  H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE);
  const hid_t file = H5Fcreate("table.h5", H5F_ACC_TRUNC, H5P_DEFAULT, access);
  const hid_t whole = H5Screate_simple(2, (hsize_t[]){ROWS, COLUMNS}, NULL);
  const hid_t table =
      H5Dcreate2(file, "table", H5T_NATIVE_INT, whole, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);

  const hsize_t own[] = {ROWS, COLUMNS / size};
  int cells[ROWS * COLUMNS];
  for (int i = 0; i < ROWS * COLUMNS / size; i++) cells[i] = i * size + rank;
  H5Sselect_hyperslab(whole, H5S_SELECT_SET, (hsize_t[]){0, rank}, (hsize_t[]){1, size}, own, NULL);
  CHECK(H5Dwrite(table, H5T_NATIVE_INT, H5Screate_simple(2, own, NULL), whole, transfer, cells) >=
        0);
  H5D_mpio_actual_io_mode_t mode;
  H5Pget_mpio_actual_io_mode(transfer, &mode);
  CHECK(mode == H5D_MPIO_CONTIGUOUS_COLLECTIVE);
  CHECK(H5Dclose(table) >= 0 && H5Fclose(file) >= 0);
  return MPI_Finalize();
}
