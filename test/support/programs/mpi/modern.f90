! mpi_f08, in the part of it that MPICH 4.0 has too. It prints "ok".
module checks
  use, intrinsic :: iso_c_binding
  use mpi_f08
  implicit none
  integer :: rank, ranks, handled = 0
contains
  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print *, 'rank', rank, 'failed: ', what
    call MPI_Abort(MPI_COMM_WORLD, 1)
  end subroutine

  subroutine add(given, sums, length, datatype)
    type(c_ptr), value :: given, sums
    integer :: length
    type(MPI_Datatype) :: datatype
    integer, pointer :: a(:), b(:)
    call c_f_pointer(given, a, [length])
    call c_f_pointer(sums, b, [length])
    if (datatype == MPI_INTEGER) b = a + b
  end subroutine

  subroutine note_error(comm, code)
    type(MPI_Comm) :: comm
    integer :: code
    if (comm /= MPI_COMM_WORLD) call MPI_Error_class(code, handled)
  end subroutine

  subroutine double_it(comm, key, state, given, copy, keep, ierror)
    type(MPI_Comm) :: comm
    integer :: key, ierror
    integer(MPI_ADDRESS_KIND) :: state, given, copy
    logical :: keep
    copy = state * given
    keep = .true.
    ierror = MPI_SUCCESS
  end subroutine
end module

program modern
  use checks
  implicit none
  integer :: left, right

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(comm=MPI_COMM_WORLD, size=ranks)
  left = modulo(rank - 1, ranks)
  right = modulo(rank + 1, ranks)
  call check(MPI_SUBARRAYS_SUPPORTED .and. MPI_ASYNC_PROTECTS_NONBLOCKING, 'constants')
  call messages()
  call callbacks()
  call handles()
  call memory()
  call MPI_Finalize()
  if (rank == 0) print '(a)', 'ok'
contains
  subroutine messages()
    integer, asynchronous :: a(6, 4), b(6, 4)
    integer :: i, index, fields(MPI_STATUS_SIZE)
    integer(MPI_COUNT_KIND) :: count
    type(MPI_Request) :: requests(2)
    type(MPI_Status) :: status
    a = reshape([(100 * rank + i, i = 1, 24)], [6, 4])
    b = 0
    call MPI_Irecv(b(2, :), 4_MPI_COUNT_KIND, MPI_INTEGER, left, 7, MPI_COMM_WORLD, requests(2))
    call MPI_Isend(a(1:6:5, 2:3), 4, MPI_INTEGER, right, 7, MPI_COMM_WORLD, requests(1))
    call MPI_Wait(requests(1), MPI_STATUS_IGNORE)
    call MPI_Waitany(2, requests, index, status)
    call MPI_Get_count(status, MPI_INTEGER, count)
    call check(count == 4 .and. status%MPI_SOURCE == left .and. index == 2, 'status')
    call check(all(b(2, :) == 100 * left + [7, 12, 13, 18]) .and. all(b(3:, :) == 0), 'sections')
    call check(all(requests == MPI_REQUEST_NULL), 'requests')
    call MPI_Status_f082f(status, fields)
    call check(fields(MPI_TAG) == 7, 'status fields')
    call MPI_Waitall(2, requests, MPI_STATUSES_IGNORE)
  end subroutine

  subroutine callbacks()
    type(MPI_Op) :: op
    type(MPI_Comm) :: comm, copy
    type(MPI_Errhandler) :: handler
    integer :: sums(2), keys(2), ierror
    integer(MPI_ADDRESS_KIND) :: value
    logical :: found
    sums = [1, 2]
    call MPI_Op_create(add, .true., op)
    call MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_INTEGER, op, MPI_COMM_WORLD)
    call MPI_Op_free(op)
    call check(all(sums == [1, 2] * ranks) .and. op == MPI_OP_NULL, 'operation')

    call MPI_Comm_dup(MPI_COMM_WORLD, comm)
    call MPI_Comm_create_errhandler(note_error, handler)
    call MPI_Comm_set_errhandler(comm, handler)
    call MPI_Send(sums, 2, MPI_INTEGER, ranks, 0, comm, ierror)
    call check(ierror /= MPI_SUCCESS .and. handled == MPI_ERR_RANK, 'error handler')

    call MPI_Comm_create_keyval(double_it, MPI_COMM_NULL_DELETE_FN, keys(1), 2_MPI_ADDRESS_KIND)
    call MPI_Comm_create_keyval(MPI_COMM_DUP_FN, MPI_COMM_NULL_DELETE_FN, keys(2), 0_MPI_ADDRESS_KIND)
    call MPI_Comm_set_attr(comm, comm_keyval=keys(1), attribute_val=21_MPI_ADDRESS_KIND)
    call MPI_Comm_set_attr(comm, keys(2), 5_MPI_ADDRESS_KIND)
    call MPI_Comm_dup(comm, copy)
    call MPI_Comm_get_attr(copy, keys(1), value, found)
    call check(found .and. value == 42, 'copied attribute')
    call MPI_Comm_get_attr(copy, keys(2), value, found)
    call check(found .and. value == 5, 'kept attribute')
    call MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_TAG_UB, value, found)
    call check(value == huge(0), 'predefined attribute')
    call MPI_Comm_free(copy)
    call MPI_Comm_free(comm)
  end subroutine

  subroutine handles()
    class(*), allocatable :: anything
    character(MPI_MAX_OBJECT_NAME) :: name
    type(MPI_Comm) :: ring
    integer :: length, degree
    logical :: weighted
    allocate(anything, source=MPI_COMM_SELF)
    name = ''
    select type (anything)
    type is (integer)
    class default
      name = 'a handle'
    end select
    call check(name == 'a handle' .and. storage_size(anything) == 32, 'polymorphism')
    call MPI_Comm_get_name(MPI_COMM_SELF, name, length)
    call check(name == 'MPI_COMM_SELF' .and. length == 13, 'names')
    call MPI_Dist_graph_create_adjacent(MPI_COMM_WORLD, 1, [left], MPI_UNWEIGHTED, 1, [right], &
                                        MPI_UNWEIGHTED, MPI_INFO_NULL, .false., ring)
    call MPI_Dist_graph_neighbors_count(ring, length, degree, weighted)
    call MPI_Sizeof(1d0, length)
    call check(.not. weighted .and. length == 8 .and. MPI_Wtime() > 0, 'weights, sizes and time')
  end subroutine

  subroutine memory()
    type(c_ptr) :: address
    type(MPI_Win) :: win
    integer, pointer, asynchronous :: shared(:)
    integer, target, save :: space(100)
    integer :: bytes
    call MPI_Win_allocate(4_MPI_ADDRESS_KIND, 4, MPI_INFO_NULL, MPI_COMM_WORLD, address, win)
    call c_f_pointer(address, shared, [1])
    call MPI_Win_fence(0, win)
    call MPI_Put(rank, 1, MPI_INTEGER, right, 0_MPI_ADDRESS_KIND, 1, MPI_INTEGER, win)
    call MPI_Win_fence(0, win)
    call check(shared(1) == left, 'window')
    call MPI_Win_free(win)
    call MPI_Buffer_attach(space, 400)
    call MPI_Buffer_detach(address, bytes)
    call check(bytes == 400 .and. c_associated(address, c_loc(space)), 'detached buffer')
  end subroutine
end program
