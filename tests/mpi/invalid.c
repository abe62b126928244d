/* Invalid arguments must get what the host gives, and the API must refuse bad settings. */
#include "scenarios.h"

static void ignore(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)in, (void)inout, (void)count, (void)type;
}

static MPI_Datatype uncommitted;
static MPI_Op user_op;

#define INVALID_CALLS 21
#define CALL(name, ...) (on_host ? PMPI_##name : MPI_##name)(__VA_ARGS__, comm)

static int make_invalid_call(int which, MPI_Comm comm, bool on_host)
{
    static double in[4 * MOST_RANKS], out[4 * MOST_RANKS];
    static const int negative[MOST_RANKS] = {-1, -1, -1};
    static const int ones[MOST_RANKS] = {1, 1, 1}, zeros[MOST_RANKS];
    switch (which) {
    case 0:
#if defined(OPEN_MPI) || MPI_VERSION < 5
        return CALL(Allreduce, in, out, 1, MPI_DATATYPE_NULL, MPI_SUM);
#else /* on which that call crashes MPICH 5.0 itself */
        return CALL(Bcast, in, 1, MPI_DATATYPE_NULL, 0);
#endif
    case 1:
        return CALL(Allreduce, in, out, 1, uncommitted, user_op);
    case 2:
        return CALL(Allreduce, in, out, 1, MPI_DOUBLE, MPI_OP_NULL);
    case 3:
        return CALL(Allreduce, in, out, 1, MPI_DOUBLE, MPI_BAND);
    case 4:
#ifdef OPEN_MPI
        return CALL(Allreduce, in, out, -1, MPI_DOUBLE, MPI_SUM);
#else /* on which that call crashes MPICH 4.0 itself */
        return CALL(Bcast, in, -1, MPI_DOUBLE, 0);
#endif
    case 5:
        return CALL(Allreduce, in, MPI_IN_PLACE, 1, MPI_DOUBLE, MPI_SUM);
    case 6:
        return CALL(Allreduce, in, in, 2, MPI_DOUBLE, MPI_SUM);
    case 7:
        return CALL(Reduce_scatter, in, out, negative, MPI_DOUBLE, MPI_SUM);
    case 8:
        return CALL(Reduce_scatter_block, in, out, 1, MPI_DOUBLE, MPI_MINLOC);
    case 9:
        return CALL(Reduce, in, out, 1, MPI_DOUBLE, MPI_SUM, world_size);
    case 10:
        return CALL(Bcast, in, 1, uncommitted, 0);
    case 11:
        return CALL(Allgather, in, -1, MPI_INT, out, 1, MPI_INT);
    case 12:
        return CALL(Alltoall, in, 1, MPI_DATATYPE_NULL, out, 1, MPI_INT);
    case 13:
        return CALL(Gather, in, 1, MPI_INT, out, 1, MPI_INT, -5);
    case 14:
        return CALL(Alltoallv, in, negative, zeros, MPI_INT, out, zeros, zeros, MPI_INT);
    case 15:
        return CALL(Alltoallv, in, ones, zeros, uncommitted, out, ones, zeros, uncommitted);
    case 16:
        return CALL(Alltoallv, in, ones, zeros, MPI_INT, MPI_IN_PLACE, ones, zeros, MPI_INT);
    case 17:
        return CALL(Gatherv, in, 1, MPI_INT, out, ones, zeros, MPI_INT, world_size);
    case 18:
        return CALL(Gatherv, in, -1, MPI_INT, out, ones, zeros, MPI_INT, 1);
    case 19:
        return CALL(Scatterv, in, ones, zeros, MPI_INT, out, 1, MPI_DATATYPE_NULL, 0);
    default:
        return CALL(Allreduce, in, out, 0, MPI_DOUBLE, MPI_OP_NULL);
    }
}

static int class_of(int error)
{
    int error_class = MPI_SUCCESS;
    MPI_Error_class(error, &error_class);
    return error_class;
}

/* Open MPI lets this pass, even on some ranks only. */
static void check_one_aliased_element(MPI_Comm comm)
{
    int probe = 1;
    MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
    if (PMPI_Allreduce(&probe, &probe, 1, MPI_INT, MPI_SUM, comm)) {
        CHECK(class_of(MPI_Allreduce(&probe, &probe, 1, MPI_INT, MPI_SUM, comm)) == MPI_ERR_BUFFER);
        return;
    }
    int values[2] = {1, 1};
    CHECK(MPI_Allreduce(values, values + world_rank % 2, 1, MPI_INT, MPI_SUM, comm) == MPI_SUCCESS);
    CHECK(values[world_rank % 2] == world_size);
}

static void check_invalid(MPI_Comm comm, const hs_algorithm *algorithm)
{
    test_call valid = plain_call(comm, HS_ALLREDUCE, 1);
    count_errors(comm);
    for (int which = 0; which < 8 * INVALID_CALLS; which++) { /* on into the inline path */
        handled_errors = 0;
        int expected = class_of(make_invalid_call(which % INVALID_CALLS, comm, true));
        int handled_by_host = handled_errors;
        int reported = last_handled_error; /* after which MPICH 5 returns success */
        int found = class_of(make_invalid_call(which % INVALID_CALLS, comm, false));
        CHECK_THAT((expected != MPI_SUCCESS || handled_by_host > 0) && found == expected &&
                       last_handled_error == reported && handled_errors == 2 * handled_by_host,
                   "call %d: class %d, not %d", which % INVALID_CALLS, found, expected);
        check_algorithm(comm, "native");
        run_call(&valid, algorithm->name);
    }
    check_one_aliased_element(comm);
}

void test_invalid(void)
{
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
    MPI_Type_contiguous(2, MPI_DOUBLE, &uncommitted);
    MPI_Op_create(ignore, 1, &user_op);
    for_each_algorithm(check_invalid);
    CHECK(class_of(make_invalid_call(4, MPI_COMM_NULL, false)) == MPI_ERR_COMM);
    MPI_Type_commit(&uncommitted);
    CHECK(make_invalid_call(1, MPI_COMM_WORLD, false) == MPI_SUCCESS);
    check_algorithm(MPI_COMM_WORLD, "shared");
    MPI_Op_free(&user_op);
    MPI_Type_free(&uncommitted);
}

/* On 5 ranks. */
void test_api(void)
{
    MPI_Comm comm = MPI_COMM_WORLD;
    test_call small = plain_call(comm, HS_ALLREDUCE, 5);
    test_call large = plain_call(comm, HS_ALLREDUCE, 500);
    CHECK(!halfskip_last_algorithm(comm) && strcmp(halfskip_version(), HALFSKIP_VERSION) == 0);
    CHECK(strcmp(halfskip_algorithm_name(0), "native") == 0 && !halfskip_algorithm_name(-1) &&
          !halfskip_algorithm_name((int)hs_algorithm_count));
    CHECK(halfskip_set_algorithm(comm, "allreduce bytes -40 = halving, native") == MPI_SUCCESS);
    CHECK(halfskip_set_skips(comm, "linear") == MPI_SUCCESS);
    CHECK(halfskip_set_algorithm(comm, "quickest") == MPI_ERR_ARG);
    CHECK(halfskip_set_algorithm(comm, world_rank ? "shared" : "native") == MPI_ERR_ARG);
    CHECK(halfskip_set_skips(comm, "2,1") == MPI_ERR_ARG);
    CHECK(halfskip_set_skips(MPI_COMM_NULL, "linear") == MPI_ERR_COMM);
    for (int i = 0; i < 2; i++) {
        seen = (traffic){0};
        run_call(&small, "halving");
        CHECK(seen.sendrecvs == (i ? 6 : 8));
        run_call(&large, "native");
        CHECK(halfskip_set_skips(comm, NULL) == MPI_SUCCESS);
    }
    CHECK(halfskip_set_algorithm(comm, NULL) == MPI_SUCCESS);
    run_call(&large, "shared");
}
