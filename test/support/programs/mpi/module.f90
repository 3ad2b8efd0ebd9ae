! `use mpi`: sentinels, strings, indices, logicals and callbacks.
program module
  use mpi
  implicit none
  integer :: rank, size, error, sum, info, key, op, comm, requests(2), index, length
  integer :: status(MPI_STATUS_SIZE), places(2)
  integer(MPI_ADDRESS_KIND) :: value
  real(8) :: grid(2, 3)
  logical :: flag
  character(20) :: text
  external :: keep_right

  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call MPI_Comm_size(MPI_COMM_WORLD, size, error)

  sum = 1
  call MPI_Allreduce(MPI_IN_PLACE, sum, 1, MPI_INTEGER, MPI_SUM, MPI_COMM_WORLD, error)
  if (sum /= size) error stop 'in place'
  call MPI_Op_create(keep_right, .false., op, error)
  call MPI_Allreduce(rank, sum, 1, MPI_INTEGER, op, MPI_COMM_WORLD, error)
  if (sum /= size - 1) error stop 'user operation'

  requests(1) = MPI_REQUEST_NULL
  call MPI_Irecv(grid, 6, MPI_REAL8, rank, 4, MPI_COMM_WORLD, requests(2), error)
  call MPI_Send([1d0, 2d0], 2, MPI_DOUBLE_PRECISION, rank, 4, MPI_COMM_WORLD, error)
  call MPI_Waitany(2, requests, index, status, error)
  if (index /= 2 .or. status(MPI_TAG) /= 4) error stop 'index'
  call MPI_Waitsome(2, requests, index, places, MPI_STATUSES_IGNORE, error)
  if (index /= MPI_UNDEFINED) error stop 'none left'
  call MPI_Sizeof(grid, length, error)
  if (length /= 8) error stop 'sizeof'

  call MPI_Info_create(info, error)
  call MPI_Info_set(info, ' key ', ' two words ', error)
  call MPI_Info_get(info, 'key', len(text), text, flag, error)
  if (.not. flag .or. text /= 'two words') error stop 'strings'

  value = 0
  call MPI_Comm_create_keyval(MPI_COMM_DUP_FN, MPI_COMM_NULL_DELETE_FN, key, value, error)
  call MPI_Comm_set_attr(MPI_COMM_WORLD, key, 2_MPI_ADDRESS_KIND**40, error)
  call MPI_Comm_dup(MPI_COMM_WORLD, comm, error)
  call MPI_Comm_get_attr(comm, key, value, flag, error)
  if (.not. flag .or. value /= 2_MPI_ADDRESS_KIND**40) error stop 'attribute'
  call MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_TAG_UB, value, flag, error)
  if (value /= huge(1) .or. MPI_Wtime() <= 0) error stop 'predefined'

  call MPI_Finalize(error)
  if (rank == 0) print '(a)', 'ok'
end program

subroutine keep_right(left, right, count, type)
  integer :: count, type, left(count), right(count)
  if (any(left >= right) .or. type == 0) error stop 'order'
end subroutine
