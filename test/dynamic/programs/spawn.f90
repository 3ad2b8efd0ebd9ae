! Spawning and agreeing from Fortran, whose lists of words are padded arrays.
program spawning
  use mpi
  implicit none
  integer :: parent, children, ierror, flag, codes(2)
  character(200) :: own, commands(2)
  character(20) :: word, words(3), rows(2, 3)

  call MPI_Init(ierror)
  call MPI_Comm_get_parent(parent, ierror)
  call get_command_argument(0, own)
  if (parent /= MPI_COMM_NULL) then
    call get_command_argument(command_argument_count(), word)
    if (command_argument_count() == 0) word = 'none'
    print '(i0, 1x, a)', command_argument_count(), trim(word)
    call MPI_Comm_disconnect(parent, ierror)
  else
    words = [character(20) :: 'a', ' b c', ' ']
    call MPI_Comm_spawn(own, words, 1, MPI_INFO_NULL, 0, MPI_COMM_WORLD, children, codes, ierror)
    call MPI_Comm_disconnect(children, ierror)
    call MPI_Comm_spawn(own, MPI_ARGV_NULL, 1, MPI_INFO_NULL, 0, MPI_COMM_WORLD, children, &
                        MPI_ERRCODES_IGNORE, ierror)
    call MPI_Comm_disconnect(children, ierror)
    commands = own
    rows(1, :) = [character(20) :: 'first', ' ', ' ']
    rows(2, :) = [character(20) :: 'x', 'second', ' ']
    call MPI_Comm_spawn_multiple(2, commands, rows, [1, 1], [MPI_INFO_NULL, MPI_INFO_NULL], 0, &
                                 MPI_COMM_WORLD, children, codes, ierror)
    if (any(codes /= MPI_SUCCESS)) error stop 'codes'
    call MPI_Comm_disconnect(children, ierror)

    call MPIX_Comm_revoke(MPI_COMM_WORLD, ierror)
    flag = 5
    call MPIX_Comm_agree(MPI_COMM_WORLD, flag, ierror)
    if (flag /= 5) error stop 'flag'
    call MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN, ierror)
    call MPI_Barrier(MPI_COMM_WORLD, flag)
    call MPI_Error_class(flag, codes(1), ierror)
    if (codes(1) /= MPIX_ERR_REVOKED) error stop 'class'
    call shrinking()
  end if
  call MPI_Finalize(ierror)
end program

subroutine shrinking()
  use mpi_f08
  implicit none
  type(MPI_Comm) :: rest
  logical :: revoked(2)

  call MPIX_Comm_shrink(MPI_COMM_WORLD, rest)
  call MPIX_Comm_is_revoked(MPI_COMM_WORLD, revoked(1))
  call MPIX_Comm_is_revoked(rest, revoked(2))
  if (.not. revoked(1) .or. revoked(2)) error stop 'revoked'
end subroutine
