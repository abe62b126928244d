! Every collective through one of the three Fortran bindings, chosen by -DMPIF_H, -DUSE_MPI or
! -DUSE_MPI_F08, and the calls that the shim watches; -DSESSIONS adds those of MPI 4.
! tests/scripts/fortran.sh counts its calls.
#ifdef USE_MPI_F08
#define HANDLE(kind) type(kind)
#define IERROR
#else
#define HANDLE(kind) integer
#define IERROR , ierror
#endif

module operators
contains
#ifdef USE_MPI_F08
  subroutine add(in_pointer, inout_pointer, count, datatype)
    use, intrinsic :: iso_c_binding
    use mpi_f08
    type(c_ptr), value :: in_pointer, inout_pointer
    integer :: count
    type(MPI_Datatype) :: datatype
    integer, pointer :: in(:), inout(:)
    call c_f_pointer(in_pointer, in, [count])
    call c_f_pointer(inout_pointer, inout, [count])
#else
  subroutine add(in, inout, count, datatype)
    integer :: count, datatype, in(count), inout(count)
#endif
    inout = inout + in + 1
  end subroutine
end module

program bindings
  use operators
#if defined(USE_MPI_F08)
  use mpi_f08
#elif defined(USE_MPI)
  use mpi
#endif
  implicit none
#ifdef MPIF_H
  include 'mpif.h'
#endif
  integer :: ierror, rank, p, i, total, own(2), pair(2)
  integer, allocatable :: vector(:), other(:), ones(:), places(:), reversed(:)
  integer(MPI_ADDRESS_KIND) :: address(1)
  integer, volatile :: absolute
  real :: single(1), single_pair(2)
  double precision :: twice(1), twice_pair(2)
  complex :: z(1)
  complex(kind(1d0)) :: zz(1)
  logical :: flags(2)
  HANDLE(MPI_Comm) :: w
  HANDLE(MPI_Op) :: op
  HANDLE(MPI_Datatype) :: at_address

  call MPI_Init(ierror)
  w = MPI_COMM_WORLD
  call MPI_Comm_rank(w, rank, ierror)
  call MPI_Comm_size(w, p, ierror)
  total = p * (p - 1) / 2
  ones = [(1, i = 1, p)]

  ierror = -1
  own = rank
  call MPI_Allreduce(own, pair, 2, MPI_INTEGER, MPI_SUM, w, ierror)
  call check(all(pair == total) .and. ierror == MPI_SUCCESS, 'integer')
  single = rank
  call MPI_Allreduce(MPI_IN_PLACE, single, 1, MPI_REAL, MPI_MAX, w IERROR)
  call check(single(1) == p - 1, 'real')
  twice = 2
  call MPI_Allreduce(MPI_IN_PLACE, twice, 1, MPI_DOUBLE_PRECISION, MPI_PROD, w IERROR)
  call check(twice(1) == 2**p, 'double precision')
  z = cmplx(rank, 1)
  call MPI_Allreduce(MPI_IN_PLACE, z, 1, MPI_COMPLEX, MPI_SUM, w IERROR)
  call check(z(1) == cmplx(total, p), 'complex')
  zz = (1d0, 1d0)
  call MPI_Allreduce(MPI_IN_PLACE, zz, 1, MPI_DOUBLE_COMPLEX, MPI_PROD, w IERROR)
  call check(zz(1) == (1d0, 1d0)**p, 'double complex')
  flags = [.true., rank /= 1]
  call MPI_Allreduce(MPI_IN_PLACE, flags, 2, MPI_LOGICAL, MPI_LAND, w IERROR)
  call check(flags(1) .and. .not. flags(2), 'logical')
  pair = [min(rank, 1), rank]
  call MPI_Allreduce(MPI_IN_PLACE, pair, 1, MPI_2INTEGER, MPI_MAXLOC, w IERROR)
  call check(all(pair == [1, 1]), 'integer pair')
  single_pair = [-rank, rank]
  call MPI_Allreduce(MPI_IN_PLACE, single_pair, 1, MPI_2REAL, MPI_MINLOC, w IERROR)
  call check(all(single_pair == [1 - p, p - 1]), 'real pair')
  twice_pair = [5, p - rank]
  call MPI_Allreduce(MPI_IN_PLACE, twice_pair, 1, MPI_2DOUBLE_PRECISION, MPI_MINLOC, w IERROR)
  call check(all(twice_pair == [5, 1]), 'double precision pair')
  call MPI_Op_create(add, .true., op, ierror)
  call MPI_Allreduce(own, pair, 2, MPI_INTEGER, op, w IERROR)
  call check(all(pair == total + p - 1), 'user operator')
  call MPI_Op_free(op, ierror)

  vector = [(i + rank, i = 0, p - 1)]
  call MPI_Reduce_scatter_block(vector, own, 1, MPI_INTEGER, MPI_SUM, w IERROR)
  call check(own(1) == total + p * rank, 'reduce_scatter_block')
  call MPI_Reduce_scatter(MPI_IN_PLACE, vector, ones, MPI_INTEGER, MPI_SUM, w IERROR)
  call check(vector(1) == total + p * rank, 'reduce_scatter')
  own = rank
  call MPI_Reduce(own, pair, 2, MPI_INTEGER, MPI_SUM, 1, w IERROR)
  call check(rank /= 1 .or. all(pair == total), 'reduce')
  call MPI_Allgather(own, 1, MPI_INTEGER, vector, 1, MPI_INTEGER, w IERROR)
  call check(all(vector == [(i, i = 0, p - 1)]), 'allgather')
  other = [(p - 1 - i, i = 0, p - 1)]
  vector(p - rank) = rank
  call MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, vector, ones, other, MPI_INTEGER, w IERROR)
  call check(all(vector == other), 'allgatherv')
  vector = [(10 * rank + i, i = 0, p - 1)]
  call MPI_Alltoall(vector, 1, MPI_INTEGER, other, 1, MPI_INTEGER, w IERROR)
  call check(all(other == [(10 * i + rank, i = 0, p - 1)]), 'alltoall')
  call MPI_Gather(own, 1, MPI_INTEGER, other, 1, MPI_INTEGER, 1, w IERROR)
  call check(rank /= 1 .or. all(other == [(i, i = 0, p - 1)]), 'gather')
  call MPI_Scatter(vector, 1, MPI_INTEGER, own, 1, MPI_INTEGER, 1, w IERROR)
  call check(own(1) == 10 + rank, 'scatter')
  places = [(i, i = 0, p - 1)]
  reversed = p - 1 - places
  call MPI_Alltoallv(vector, ones, reversed, MPI_INTEGER, other, ones, places, MPI_INTEGER, w IERROR)
  call check(all(other == 10 * places + p - 1 - rank), 'alltoallv')
  call MPI_Alltoallv(MPI_IN_PLACE, ones, places, MPI_DATATYPE_NULL, other, ones, places, MPI_INTEGER, w IERROR)
  call check(all(other == 10 * rank + reversed), 'alltoallv in place')
  call MPI_Gatherv(own, 1, MPI_INTEGER, other, ones, reversed, MPI_INTEGER, 1, w IERROR)
  call check(rank /= 1 .or. all(other == 10 + reversed), 'gatherv')
  call MPI_Scatterv(vector, ones, reversed, MPI_INTEGER, own, 1, MPI_INTEGER, 1, w IERROR)
  call check(own(1) == 9 + p - rank, 'scatterv')
  call MPI_Bcast(vector, p, MPI_INTEGER, 1, w IERROR)
  call check(vector(p) == 9 + p, 'bcast')

  absolute = rank
  call MPI_Get_address(absolute, address(1), ierror)
  call MPI_Type_create_hindexed(1, [1], address, MPI_INTEGER, at_address, ierror)
  call MPI_Type_commit(at_address, ierror)
  call MPI_Bcast(MPI_BOTTOM, 1, at_address, 1, w IERROR)
  call check(absolute == 1, 'MPI_BOTTOM')
  call MPI_Type_free(at_address, ierror)
  call MPI_Barrier(w IERROR)
  call attributes()
  call strangers()
#ifdef SESSIONS
  call sessions()
#endif
  call MPI_Finalize(ierror)
contains
  subroutine attributes()
    integer(MPI_ADDRESS_KIND), parameter :: wide = 2_MPI_ADDRESS_KIND**40 + 1
    integer(MPI_ADDRESS_KIND) :: found
    integer :: key
    logical :: there
    call MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, key, wide, ierror)
    call MPI_Comm_set_attr(w, key, wide IERROR)
    call MPI_Comm_get_attr(w, key, found, there, ierror)
    call check(there .and. found == wide, 'comm_set_attr')
#ifndef USE_MPI_F08
    call MPI_Attr_put(w, key, 7, ierror)
    call MPI_Comm_get_attr(w, key, found, there, ierror)
    call check(there .and. found == 7, 'attr_put')
#endif
    call MPI_Type_create_keyval(MPI_TYPE_NULL_COPY_FN, MPI_TYPE_NULL_DELETE_FN, key, wide, ierror)
    call MPI_Type_set_attr(MPI_INTEGER, key, wide IERROR)
    call MPI_Type_get_attr(MPI_INTEGER, key, found, there, ierror)
    call check(there .and. found == wide, 'type_set_attr')
    call MPI_Type_delete_attr(MPI_INTEGER, key, ierror)
  end subroutine

  subroutine strangers()
    HANDLE(MPI_Comm) :: side, both, merged, copy
    HANDLE(MPI_Group) :: others
    HANDLE(MPI_Request) :: request
    integer :: n
    call MPI_Comm_split(w, min(rank, 1), 0, side, ierror)
    call MPI_Intercomm_create(side, 0, w, 1 - min(rank, 1), 0, both, ierror)
    call MPI_Comm_remote_group(both, others IERROR)
    call MPI_Group_size(others, n, ierror)
    call check(n == merge(p - 1, 1, rank == 0), 'comm_remote_group')
    call MPI_Group_free(others, ierror)
    call MPI_Intercomm_merge(both, rank == 0, merged IERROR)
    call MPI_Comm_idup(merged, copy, request IERROR)
    call MPI_Wait(request, MPI_STATUS_IGNORE, ierror)
    call MPI_Comm_rank(copy, n, ierror)
    call check(n == modulo(rank - 1, p), 'intercomm_merge and comm_idup')
    call MPI_Comm_disconnect(copy IERROR)
    call MPI_Comm_free(merged IERROR)
    call MPI_Comm_free(both IERROR)
    ierror = -1
    call MPI_Comm_free(side, ierror)
    call check(ierror == MPI_SUCCESS, 'the error of comm_free')
    call check(side == MPI_COMM_NULL .and. copy == MPI_COMM_NULL, 'comm_free and comm_disconnect')
  end subroutine

#ifdef SESSIONS
  subroutine sessions()
    HANDLE(MPI_Session) :: session
    integer :: sets
    call MPI_Session_init(MPI_INFO_NULL, MPI_ERRORS_RETURN, session IERROR)
    call MPI_Session_get_num_psets(session, MPI_INFO_NULL, sets, ierror)
    call check(ierror == MPI_SUCCESS .and. sets >= 2, 'session_init')
    call MPI_Session_finalize(session, ierror)
    call check(ierror == MPI_SUCCESS, 'session_finalize')
  end subroutine
#endif

  subroutine check(right, what)
    logical :: right
    character(*) :: what
    if (.not. right) error stop what
  end subroutine
end program
