/* Sessions before, beside and after other instances of MPI. */
#include "hazards.h"

#if MPI_VERSION >= 4 || OMPI_MAJOR_VERSION >= 5

typedef struct {
    MPI_Session session;
    MPI_Comm comm;
} instance;

static instance open_session(void)
{
    instance s = {MPI_SESSION_NULL, MPI_COMM_NULL};
    MPI_Group group = MPI_GROUP_NULL;
    MPI_Session_init(MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &s.session);
    MPI_Group_from_session_pset(s.session, "mpi://WORLD", &group);
    MPI_Comm_create_from_group(group, "hazard", MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &s.comm);
    MPI_Group_free(&group);
    return s;
}

static void close_session(instance *s)
{
    MPI_Comm_free(&s->comm);
    MPI_Session_finalize(&s->session);
}

/* A sum overtakes a creation that only rank 0 has begun. */
HAZARD_AT(session_with_idup, STARTS_MPI_ITSELF)
{
    instance s = open_session();
    MPI_Comm other = MPI_COMM_NULL;
    MPI_Comm copy = MPI_COMM_NULL;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Comm_rank(s.comm, &rank);
    MPI_Comm_dup(s.comm, &other);
    if (rank == 0)
        MPI_Comm_idup(s.comm, &copy, &request);
    check_sum(other, 0);
    if (rank != 0)
        MPI_Comm_idup(s.comm, &copy, &request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    MPI_Comm_free(&copy);
    MPI_Comm_free(&other);
    close_session(&s);
}

static void make_calls(MPI_Comm comm, MPI_Datatype type)
{
    MPI_Comm_rank(comm, &rank);
    for (int turn = 0; turn < 50; turn++) {
        int values[3] = {rank, rank, rank};
        MPI_Barrier(comm);
        check_sum(comm, turn);
        MPI_Bcast(values, 1, type, 0, comm);
        CHECK(values[0] == 0 && values[1] == rank && values[2] == 0);
    }
}

/* A new instance hands out the numbers of the last one's keys again, and these take them. */
static void work_amid_attributes(MPI_Comm comm)
{
    static int keys[8][2];
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Type_vector(2, 1, 2, MPI_INT, &type);
    MPI_Type_commit(&type);
    for (int i = 0; i < LENGTH(keys); i++) {
        MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &keys[i][0], NULL);
        MPI_Type_create_keyval(MPI_TYPE_NULL_COPY_FN, MPI_TYPE_NULL_DELETE_FN, &keys[i][1], NULL);
        MPI_Comm_set_attr(comm, keys[i][0], NULL);
        MPI_Type_set_attr(type, keys[i][1], NULL);
    }
    make_calls(comm, type);
    for (int i = 0; i < LENGTH(keys); i++) {
        void *values[2] = {keys, keys};
        int found[2] = {0};
        MPI_Comm_get_attr(comm, keys[i][0], &values[0], &found[0]);
        MPI_Type_get_attr(type, keys[i][1], &values[1], &found[1]);
        CHECK_THAT(found[0] && found[1] && !values[0] && !values[1], "an attribute is overwritten");
        MPI_Comm_delete_attr(comm, keys[i][0]);
        MPI_Comm_free_keyval(&keys[i][0]);
        MPI_Type_free_keyval(&keys[i][1]);
    }
    MPI_Type_free(&type);
}

/* Its keys are then the first that the instance hands out. */
static void work_plainly(MPI_Comm comm)
{
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Type_vector(2, 1, 2, MPI_INT, &type);
    MPI_Type_commit(&type);
    make_calls(comm, type);
    MPI_Type_free(&type);
}

static void work_in_world(void)
{
    MPI_Comm copy = MPI_COMM_NULL;
    MPI_Comm_dup(MPI_COMM_WORLD, &copy);
    work_plainly(copy);
    work_plainly(MPI_COMM_WORLD);
    MPI_Comm_free(&copy);
}

HAZARD_AT(session_after_init, STARTS_MPI_ITSELF)
{
    MPI_Init(NULL, NULL);
    instance s = open_session();
    work_amid_attributes(s.comm);
    work_in_world();
    close_session(&s);
    MPI_Finalize();
}

HAZARD_AT(session_around_world, STARTS_MPI_ITSELF)
{
    instance s = open_session();
    work_plainly(s.comm);
    MPI_Init(NULL, NULL);
    work_in_world();
    work_plainly(s.comm);
    MPI_Finalize();
    work_amid_attributes(s.comm);
    close_session(&s);
}

HAZARD_AT(sessions_side_by_side, STARTS_MPI_ITSELF)
{
    instance first = open_session();
    instance second = open_session();
    work_plainly(first.comm);
    work_plainly(second.comm);
    close_session(&first);
    work_amid_attributes(second.comm);
    close_session(&second);
}

HAZARD_AT(session_after_finalize, STARTS_MPI_ITSELF)
{
    MPI_Init(NULL, NULL);
    work_in_world();
    MPI_Finalize();
    instance s = open_session();
    work_amid_attributes(s.comm);
    close_session(&s);
}

/* No communicator is freed. */
HAZARD_AT(sessions_in_turn, STARTS_MPI_ITSELF)
{
    for (int turn = 0; turn < 3; turn++) {
        instance s = open_session();
        (turn ? work_amid_attributes : work_plainly)(s.comm);
        MPI_Session_finalize(&s.session);
    }
}

static void work_with_other_job(MPI_Comm *inter, bool high)
{
    MPI_Comm merged = MPI_COMM_NULL;
    MPI_Intercomm_merge(*inter, high, &merged);
    work_plainly(merged);
    MPI_Comm_free(&merged);
    MPI_Comm_disconnect(inter);
}

/* The program's argument is the child's preload. The child has a world. */
static void spawn_and_work(MPI_Comm parents)
{
    char preload[4096];
    MPI_Comm inter = MPI_COMM_NULL;
    snprintf(preload, sizeof preload, "LD_PRELOAD=%s", arguments[2]);
    char *words[] = {"-u", "HALFSKIP_STATS_FILE", preload, arguments[0], "child_of_session", NULL};
    MPI_Comm_spawn("/usr/bin/env", words, 1, MPI_INFO_NULL, 0, parents, &inter,
                   MPI_ERRCODES_IGNORE);
    work_with_other_job(&inter, false);
}

HAZARD_AT(session_spawns, STARTS_MPI_ITSELF)
{
    instance s = open_session();
    spawn_and_work(s.comm);
    close_session(&s);
}

/* The same with a world, and two sessions beside it. */
HAZARD(world_spawns_beside_sessions)
{
    instance beside[2] = {open_session(), open_session()};
    spawn_and_work(MPI_COMM_WORLD);
    close_session(&beside[0]);
    close_session(&beside[1]);
}

HAZARD(child_of_session)
{
    MPI_Comm inter = MPI_COMM_NULL;
    MPI_Comm_get_parent(&inter);
    work_with_other_job(&inter, true);
}

#endif
