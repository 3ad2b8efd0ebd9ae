! Windows from Fortran: a shared one through a C pointer, a created one, and their attributes.
program windows
  use mpi
  use iso_c_binding
  implicit none
  integer :: rank, ranks, win, unit, error, before, one = 1
  integer, volatile :: counter = 0
  integer(MPI_ADDRESS_KIND) :: bytes, attribute, zero = 0
  type(c_ptr) :: base
  integer, pointer :: all_parts(:)
  logical :: found

  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, error)
  bytes = 4

  call MPI_Win_allocate_shared(bytes, 4, MPI_INFO_NULL, MPI_COMM_WORLD, base, win, error)
  call MPI_Win_shared_query(win, 0, bytes, unit, base, error)
  call c_f_pointer(base, all_parts, [ranks])
  all_parts(rank + 1) = 10 * (rank + 1)
  call MPI_Win_fence(0, win, error)
  if (rank == 0) print '(*(I0, :, " "))', all_parts
  call MPI_Win_free(win, error)

  call MPI_Win_create(counter, bytes, 4, MPI_INFO_NULL, MPI_COMM_WORLD, win, error)
  call MPI_Win_lock(MPI_LOCK_SHARED, 0, 0, win, error)
  call MPI_Fetch_and_op(one, before, MPI_INTEGER, 0, zero, MPI_SUM, win, error)
  call MPI_Win_unlock(0, win, error)
  call MPI_Win_get_attr(win, MPI_WIN_CREATE_FLAVOR, attribute, found, error)
  call MPI_Win_free(win, error)
  if (rank == 0) print '(I0, " ", L1)', counter, found .and. attribute == MPI_WIN_FLAVOR_CREATE
  call MPI_Finalize(error)
end program
