! What differs between ABIs in Fortran. It has `use mpi`, or with -DHEADER mpif.h.
module checks
#ifndef HEADER
  use mpi
#endif
  implicit none
#ifdef HEADER
  include 'mpif.h'
#endif
  integer :: handled_comm, handled_code
contains
  subroutine check(holds, number)
    logical :: holds
    integer :: number
    if (.not. holds) stop number
  end subroutine

  subroutine add(in, inout, count, type)
    integer :: count, type
    double precision :: in(count), inout(count)
    call check(type == MPI_DOUBLE_PRECISION, 1)
    inout = inout + in
  end subroutine

  subroutine on_error(comm, code)
    integer :: comm, code
    handled_comm = comm
    handled_code = code
  end subroutine

  subroutine copy_next(comm, key, state, in, out, keep, error)
    integer :: comm, key, error
    integer(MPI_ADDRESS_KIND) :: state, in, out
    logical :: keep
    call check(comm == MPI_COMM_WORLD .and. state == 5, 2)
    out = in + 1
    keep = .true.
    error = MPI_SUCCESS
  end subroutine
end module

program conversions
  use checks
  implicit none
  integer :: rank, size, error, code, op, key, copy, handler, count, index, file, length
  integer :: status(MPI_STATUS_SIZE), statuses(MPI_STATUS_SIZE, 2), requests(2), got(2)
  integer(MPI_ADDRESS_KIND) :: value
  double precision :: total(1)
  character(MPI_MAX_ERROR_STRING) :: text
  logical :: flag
  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call MPI_Comm_size(MPI_COMM_WORLD, size, error)

  call MPI_Comm_get_parent(copy, error)
  if (copy /= MPI_COMM_NULL) then
    call check(command_argument_count() == 0, 13)
    call MPI_Comm_disconnect(copy, error)
    call MPI_Finalize(error)
    stop
  end if
  call get_command_argument(0, text)
  call MPI_Comm_spawn(text, MPI_ARGV_NULL, 2, MPI_INFO_NULL, 0, MPI_COMM_WORLD, copy, MPI_ERRCODES_IGNORE, error)
  call MPI_Comm_disconnect(copy, error)

  total = 1
  call MPI_Op_create(add, .true., op, error)
  call MPI_Allreduce(MPI_IN_PLACE, total, 1, MPI_DOUBLE_PRECISION, op, MPI_COMM_WORLD, error)
  call check(total(1) == size, 3)

  call MPI_Recv(got, 1, MPI_INTEGER, MPI_PROC_NULL, 0, MPI_COMM_WORLD, status, error)
  call check(status(MPI_SOURCE) == MPI_PROC_NULL .and. status(MPI_TAG) == MPI_ANY_TAG, 4)
  call MPI_Isend([rank], 1, MPI_INTEGER, mod(rank + 1, size), 8, MPI_COMM_WORLD, requests(1), error)
  call MPI_Irecv(got, 2, MPI_INTEGER, MPI_ANY_SOURCE, 8, MPI_COMM_WORLD, requests(2), error)
  call MPI_Waitall(2, requests, statuses, error)
  call MPI_Get_count(statuses(:, 2), MPI_INTEGER, count, error)
  call check(count == 1 .and. statuses(MPI_SOURCE, 2) == got(1), 5)
  call MPI_Ibarrier(MPI_COMM_WORLD, requests(2), error)
  call MPI_Waitany(2, requests, index, MPI_STATUS_IGNORE, error)
  call check(index == 2 .and. all(requests == MPI_REQUEST_NULL), 6)

  call MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_HOST, value, flag, error)
  call check(flag .and. value == MPI_PROC_NULL, 7)
  call MPI_Comm_create_keyval(copy_next, MPI_COMM_NULL_DELETE_FN, key, 5_MPI_ADDRESS_KIND, error)
  call MPI_Comm_set_attr(MPI_COMM_WORLD, key, 2_MPI_ADDRESS_KIND**40, error)
  call MPI_Comm_dup(MPI_COMM_WORLD, copy, error)
  call MPI_Comm_get_attr(copy, key, value, flag, error)
  call check(flag .and. value == 2_MPI_ADDRESS_KIND**40 + 1, 8)

  call MPI_Comm_create_errhandler(on_error, handler, error)
  call MPI_Comm_set_errhandler(MPI_COMM_SELF, handler, error)
  call MPI_Bcast(got, 1, MPI_INTEGER, 3, MPI_COMM_SELF, code)
  call MPI_Error_string(code, text, length, error)
  call MPI_Error_class(handled_code, code, error)
  call check(handled_comm == MPI_COMM_SELF .and. code == MPI_ERR_ROOT, 9)
  call check(length == len_trim(text) .and. text(1:12) == 'invalid root', 10)

  call MPI_File_open(MPI_COMM_WORLD, 'data', MPI_MODE_CREATE + MPI_MODE_RDWR, MPI_INFO_NULL, file, error)
  call MPI_File_close(file, error)
  call check(error == MPI_SUCCESS .and. file == MPI_FILE_NULL, 11)
  call MPI_Sizeof(total, count, error)
  call check(count == 8, 12)
  call MPI_Finalize(error)
end program
