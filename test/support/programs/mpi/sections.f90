! Array sections in every kind of call of mpi_f08, against what Fortran itself makes of them.
program sections
  use, intrinsic :: iso_c_binding
  use mpi_f08
  implicit none
  type(MPI_Comm), parameter :: world = MPI_COMM_WORLD
  integer, asynchronous :: a(7, 6, 5), b(7, 6, 5)
  integer :: wanted(7, 6, 5), rank, ranks, left, right, i
  integer(8) :: seed = 1

  call MPI_Init()
  call MPI_Comm_rank(world, rank)
  call MPI_Comm_size(world, ranks)
  left = modulo(rank - 1, ranks)
  right = modulo(rank + 1, ranks)
  a = of_rank(rank)
  do i = 1, 300
    call random_message()
  end do
  call local_buffer()
  call collectives()
  call partitions()
  call windows()
  call files_and_packing()
  call refusals()
  call sessions()
  call MPI_Finalize()
  if (rank == 0) print '(a)', 'ok'
contains
  function of_rank(owner)
    integer :: owner, of_rank(7, 6, 5), i
    of_rank = reshape([(1000 * owner + i, i = 1, 210)], [7, 6, 5])
  end function

  ! From 1 to `most`, and the same on every rank.
  integer function roll(most)
    integer :: most
    seed = mod(seed * 48271, 2147483647_8)
    roll = 1 + int(mod(seed, int(most, 8)))
  end function

  subroutine check(holds, what)
    logical :: holds
    character(*) :: what
    if (holds) return
    print *, 'rank', rank, 'failed: ', what, seed
    call MPI_Abort(world, 1)
  end subroutine

  subroutine compare(what)
    character(*) :: what
    call check(all(b == wanted), what)
    b = 0
    wanted = 0
  end subroutine

  ! Any bounds and strides, and a datatype that takes some of every few elements.
  subroutine random_message()
    integer :: from(3), to(3), step(3), i, taken, period, count
    integer, allocatable :: theirs(:), flat(:)
    type(MPI_Datatype) :: block, spaced
    type(MPI_Request) :: requests(2)
    do i = 1, 3
      from(i) = roll(size(a, i))
      to(i) = roll(size(a, i))
      step(i) = sign(roll(2), to(i) - from(i))
    end do
    wanted = of_rank(left)
    theirs = pack(wanted(from(1):to(1):step(1), from(2):to(2):step(2), from(3):to(3):step(3)), .true.)
    taken = roll(3)
    period = taken + roll(2) - 1
    count = roll(size(theirs) / period + 1) - 1
    call MPI_Type_contiguous(taken, MPI_INTEGER, block)
    call MPI_Type_create_resized(block, 0_MPI_ADDRESS_KIND, 4_MPI_ADDRESS_KIND * period, spaced)
    call MPI_Type_commit(spaced)
    b = 0
    call MPI_Irecv(b(from(1):to(1):step(1), from(2):to(2):step(2), from(3):to(3):step(3)), count, &
                   spaced, left, 0, world, requests(1))
    call MPI_Isend(a(from(1):to(1):step(1), from(2):to(2):step(2), from(3):to(3):step(3)), count, &
                   spaced, right, 0, world, requests(2))
    call MPI_Type_free(block)
    call MPI_Type_free(spaced)
    call MPI_Waitall(2, requests, MPI_STATUSES_IGNORE)
    flat = [(merge(theirs(i + 1), 0, i / period < count .and. mod(i, period) < taken), i = 0, size(theirs) - 1)]
    wanted = 0
    associate (part => wanted(from(1):to(1):step(1), from(2):to(2):step(2), from(3):to(3):step(3)))
      part = reshape(flat, shape(part))
    end associate
    call compare('random message')
  end subroutine

  ! The optimizer must not carry its value across the wait.
  subroutine local_buffer()
    integer, asynchronous :: arrived
    integer :: before
    type(MPI_Request) :: request
    call MPI_Recv_init(arrived, 1, MPI_INTEGER, left, 1, world, request)
    arrived = -1
    before = arrived
    call MPI_Start(request)
    call MPI_Send(rank, 1, MPI_INTEGER, right, 1, world)
    call MPI_Wait(request, MPI_STATUS_IGNORE)
    call check(before == -1 .and. arrived == left, 'local buffer')
    call MPI_Request_free(request)
  end subroutine

  subroutine add(given, sums, length, datatype)
    type(c_ptr), value :: given, sums
    integer(MPI_COUNT_KIND) :: length
    type(MPI_Datatype) :: datatype
    integer, pointer :: x(:), y(:)
    call c_f_pointer(given, x, [length])
    call c_f_pointer(sums, y, [length])
    if (datatype == MPI_INTEGER) y = x + y
  end subroutine

  subroutine collectives()
    type(MPI_Op) :: op
    type(MPI_Request) :: request
    integer :: round, sums(7, 6, 5), i
    sums = ranks * of_rank(0) + 1000 * (ranks - 1) * ranks / 2
    ! The program may write to the elements that the call leaves alone.
    call MPI_Iallreduce(a(3, :, 2), b(7:1:-1, 1, 1), 5, MPI_INTEGER, MPI_SUM, world, request)
    b(1, 1, 1) = 99
    call MPI_Wait(request, MPI_STATUS_IGNORE)
    wanted(7:3:-1, 1, 1) = sums(3, 1:5, 2)
    wanted(1, 1, 1) = 99
    call compare('iallreduce')

    call MPI_Allreduce_init(MPI_IN_PLACE, b(2, ::2, :), 15, MPI_INTEGER, MPI_SUM, world, MPI_INFO_NULL, request)
    do round = 1, 2
      b(2, ::2, :) = round * a(1, :3, :)
      call MPI_Start(request)
      call MPI_Wait(request, MPI_STATUS_IGNORE)
      wanted(2, ::2, :) = round * sums(1, :3, :)
      call compare('persistent allreduce')
    end do
    call MPI_Request_free(request)

    call MPI_Op_create_c(add, .true., op)
    call MPI_Allreduce(a(::3, 2, :), b(::3, 3, :), 15_MPI_COUNT_KIND, MPI_INTEGER, op, world)
    wanted(::3, 3, :) = sums(::3, 2, :)
    call compare('operation of the program')
    call MPI_Op_free(op)

    call MPI_Allgatherv(a(1, 1, :), 2, MPI_INTEGER, b(4, :, :), [(2, i = 1, ranks)], &
                        [(6 * (i - 1), i = 1, ranks)], MPI_INTEGER, world)
    wanted(4, 1, :ranks) = [(1000 * i + 1, i = 0, ranks - 1)]
    wanted(4, 2, :ranks) = wanted(4, 1, :ranks) + 42
    call compare('allgatherv')
  end subroutine

  subroutine partitions()
    type(MPI_Request) :: requests(2)
    call MPI_Psend_init(b(1, :, :), 5, 6_MPI_COUNT_KIND, MPI_INTEGER, right, 0, world, MPI_INFO_NULL, requests(1))
    call MPI_Precv_init(b(2, :, :), 3, 10_MPI_COUNT_KIND, MPI_INTEGER, left, 0, world, MPI_INFO_NULL, requests(2))
    call MPI_Startall(2, requests)
    b(1, :, :) = a(1, :, :)
    call MPI_Pready_range(0, 4, requests(1))
    call MPI_Waitall(2, requests, MPI_STATUSES_IGNORE)
    wanted(1, :, :) = a(1, :, :)
    wanted(2, :, :) = a(1, :, :) + 1000 * (left - rank)
    call compare('partitions')
    call MPI_Request_free(requests(1))
    call MPI_Request_free(requests(2))
  end subroutine

  subroutine windows()
    integer, asynchronous :: exposed(6)
    type(MPI_Win) :: win
    exposed = 1
    call MPI_Win_create(exposed, 24_MPI_ADDRESS_KIND, 4, MPI_INFO_NULL, world, win)
    call MPI_Win_fence(0, win)
    call MPI_Get_accumulate(a(2, :, 1), 6, MPI_INTEGER, b(5, :, 5), 6, MPI_INTEGER, right, &
                            0_MPI_ADDRESS_KIND, 6, MPI_INTEGER, MPI_SUM, win)
    call MPI_Win_fence(0, win)
    call MPI_Get(b(6, 6:1:-1, 5), 6, MPI_INTEGER, right, 0_MPI_ADDRESS_KIND, 6, MPI_INTEGER, win)
    call MPI_Win_fence(0, win)
    wanted(5, :, 5) = 1
    wanted(6, 6:1:-1, 5) = a(2, :, 1) + 1
    call compare('windows')
    call MPI_Win_free(win)
  end subroutine

  subroutine files_and_packing()
    type(MPI_File) :: file
    type(MPI_Request) :: request
    integer :: position
    call MPI_File_open(world, 'sections.dat', MPI_MODE_CREATE + MPI_MODE_RDWR, MPI_INFO_NULL, file)
    call MPI_File_set_view(file, 120_MPI_OFFSET_KIND * rank, MPI_INTEGER, MPI_INTEGER, 'external32', MPI_INFO_NULL)
    call MPI_File_write_all(file, a(3, :, :), 30, MPI_INTEGER, MPI_STATUS_IGNORE)
    call MPI_File_iread_at_all(file, 0_MPI_OFFSET_KIND, b(4, :, :), 30, MPI_INTEGER, request)
    call MPI_Wait(request, MPI_STATUS_IGNORE)
    call MPI_File_close(file)
    wanted(4, :, :) = a(3, :, :)
    call compare('files')

    position = 0
    call MPI_Pack(a(1, 1, :), 5, MPI_INTEGER, b(2, 2, :), 20, position, world)
    wanted(2, 2, :) = a(1, 1, :)
    call compare('packing')
  end subroutine

  subroutine refused(ierror, text)
    integer :: ierror, length, class
    character(*) :: text
    character(MPI_MAX_ERROR_STRING) :: message
    call MPI_Error_string(ierror, message, length)
    call MPI_Error_class(ierror, class)
    call check(class == MPI_ERR_BUFFER .and. index(message, text) > 0, message)
  end subroutine

  subroutine refusals()
    type(MPI_Win) :: win
    integer :: ierror
    call MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN)
    call MPI_Send(a(1, :, 1), 7, MPI_INTEGER, 0, 0, MPI_COMM_SELF, ierror)
    call refused(ierror, 'MPI_Send: buf is an array section of 24 bytes')
    call MPI_Win_create(a(1, :, 1), 24_MPI_ADDRESS_KIND, 4, MPI_INFO_NULL, MPI_COMM_SELF, win, ierror)
    call refused(ierror, 'base is an array section with gaps')
  end subroutine

  subroutine sessions()
    type(MPI_Session) :: session
    type(c_ptr) :: address
    character(MPI_MAX_PSET_NAME_LEN) :: name
    integer :: length
    call MPI_Session_init(MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, session)
    length = len(name)
    call MPI_Session_get_nth_pset(session, MPI_INFO_NULL, 0, length, name)
    call check(name == 'mpi://WORLD' .and. length == 11, 'process set')
    call MPI_Session_attach_buffer(session, MPI_BUFFER_AUTOMATIC, 100)
    call MPI_Session_detach_buffer(session, address, length)
    call check(c_associated(address, c_loc(MPI_BUFFER_AUTOMATIC)) .and. length == 0, 'automatic buffer')
    call MPI_Session_finalize(session)
    call check(session == MPI_SESSION_NULL, 'session')
  end subroutine
end program
