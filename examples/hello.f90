! smc fc examples/hello.f90 -o hello && smc run -n 4 ./hello
program hello
  use mpi
  implicit none
  integer :: rank, size, length, error
  character(MPI_MAX_PROCESSOR_NAME) :: host

  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call MPI_Comm_size(MPI_COMM_WORLD, size, error)
  call MPI_Get_processor_name(host, length, error)
  print '(a, i0, a, i0, 2a)', 'Hello from rank ', rank, ' of ', size, ' on ', trim(host)
  call MPI_Finalize(error)
end program
