! Calls the names of Open MPI 6's mpi_f08, with its interfaces, on whole arrays and on sections.
program sections
  use mpi_f08, only: MPI_Comm, MPI_Datatype, MPI_Op, MPI_Init, MPI_Finalize, MPI_Comm_rank, &
                     MPI_Comm_size, MPI_COMM_WORLD, MPI_INTEGER, MPI_SUM, MPI_IN_PLACE
  implicit none
  interface
    subroutine MPI_Allreduce_f08ts(sendbuf, recvbuf, count, datatype, op, comm, ierror)
      import
      type(*), dimension(..), intent(in) :: sendbuf
      type(*), dimension(..) :: recvbuf
      integer, intent(in) :: count
      type(MPI_Datatype), intent(in) :: datatype
      type(MPI_Op), intent(in) :: op
      type(MPI_Comm), intent(in) :: comm
      integer, optional, intent(out) :: ierror
    end subroutine
    subroutine MPI_Bcast_f08ts(buffer, count, datatype, root, comm, ierror)
      import
      type(*), dimension(..) :: buffer
      integer, intent(in) :: count, root
      type(MPI_Datatype), intent(in) :: datatype
      type(MPI_Comm), intent(in) :: comm
      integer, optional, intent(out) :: ierror
    end subroutine
  end interface
  integer :: rank, p, i, total, grid(4, 3), row(6)

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, p)
  call MPI_Allreduce_f08ts(1, total, 1, MPI_INTEGER, MPI_SUM, MPI_COMM_WORLD)
  if (total /= p) error stop 'scalar'
  row = [(i, i = 1, 6)]
  call MPI_Allreduce_f08ts(MPI_IN_PLACE, row(5:1:-2), 3, MPI_INTEGER, MPI_SUM, MPI_COMM_WORLD)
  if (any(row /= [p, 2, 3 * p, 4, 5 * p, 6])) error stop 'backwards'
  grid = reshape([(i, i = 1, 12)], [4, 3])
  if (rank == 0) then
    call MPI_Bcast_f08ts(grid(2:3, :), 6, MPI_INTEGER, 0, MPI_COMM_WORLD)
  else
    call MPI_Bcast_f08ts(row, 6, MPI_INTEGER, 0, MPI_COMM_WORLD)
    if (any(row /= [2, 3, 6, 7, 10, 11])) error stop 'a section on one rank'
  end if
  call MPI_Finalize()
end program
