/* Collectives while communicators are being made and freed, and between jobs. */
#include "hazards.h"

#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static void poll_for_a_while(MPI_Request *request)
{
    int done = 0;
    for (int i = 0; i < 100 && !done; i++)
        MPI_Test(request, &done, MPI_STATUS_IGNORE);
}

HAZARD(idup)
{
    for (int on_parent = 0; on_parent < 2; on_parent++) {
        MPI_Comm other = MPI_COMM_NULL;
        MPI_Comm copy = MPI_COMM_NULL;
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Comm_dup(MPI_COMM_WORLD, &other);
        if (rank == 0 || on_parent)
            MPI_Comm_idup(MPI_COMM_WORLD, &copy, &request);
        if (rank == 0)
            poll_for_a_while(&request);
        check_sum(on_parent ? MPI_COMM_WORLD : other, 1);
        if (rank != 0 && !on_parent)
            MPI_Comm_idup(MPI_COMM_WORLD, &copy, &request);
        MPI_Wait(&request, MPI_STATUS_IGNORE);
        check_sum(copy, 2);
        MPI_Comm_free(&copy);
        MPI_Comm_free(&other);
    }
}

/* As by a tool that wraps it. */
HAZARD(unseen_idup)
{
    for (int turn = 0; turn < 8; turn++) {
        MPI_Comm parent = MPI_COMM_NULL;
        MPI_Comm copy = MPI_COMM_NULL;
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Comm_dup(MPI_COMM_WORLD, &parent);
        PMPI_Comm_idup(parent, &copy, &request);
        if (rank == 0)
            poll_for_a_while(&request);
        else
            usleep(2000);
        check_sum(parent, turn);
        MPI_Wait(&request, MPI_STATUS_IGNORE);
        MPI_Comm_free(&copy);
        MPI_Comm_free(&parent);
    }
}

static void *duplicate_world(void *copy)
{
    MPI_Comm_dup(MPI_COMM_WORLD, copy);
    return NULL;
}

static atomic_bool watching;

static void *watch_handler(void *comm)
{
    while (watching) {
        MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
        MPI_Comm_get_errhandler(*(MPI_Comm *)comm, &handler);
        CHECK(handler == MPI_ERRORS_ARE_FATAL);
        MPI_Errhandler_free(&handler);
        sched_yield();
    }
    return NULL;
}

static void broadcast_new_types(MPI_Comm comm)
{
    for (int i = 0; i < 300; i++) {
        int values[3] = {rank, rank, rank};
        MPI_Datatype type = MPI_DATATYPE_NULL;
        MPI_Type_vector(2, 1, 2, MPI_INT, &type);
        MPI_Type_commit(&type);
        MPI_Bcast(values, 1, type, 0, comm);
        CHECK(values[0] == 0 && values[1] == rank && values[2] == 0);
        MPI_Type_free(&type);
    }
}

/* One thread is inside a duplication, on rank 0 before the first collective and elsewhere after it.
 * Another keeps reading the error handler. */
THREADED_HAZARD(threads)
{
    MPI_Comm other = MPI_COMM_NULL;
    MPI_Comm copy = MPI_COMM_NULL;
    pthread_t duplicating;
    pthread_t reading;
    MPI_Comm_dup(MPI_COMM_WORLD, &other);
    watching = true;
    CHECK(pthread_create(&reading, NULL, watch_handler, &other) == 0);
    if (rank != 0)
        check_sum(other, 1);
    CHECK(pthread_create(&duplicating, NULL, duplicate_world, &copy) == 0);
    if (rank == 0) {
        usleep(50000);
        check_sum(other, 1);
    }
    pthread_join(duplicating, NULL);
    broadcast_new_types(other);
    watching = false;
    pthread_join(reading, NULL);
    MPI_Comm_free(&copy);
    MPI_Comm_free(&other);
}

static int sum_in_callback(MPI_Comm comm, int key, void *value, void *extra)
{
    (void)key, (void)value, (void)extra;
    for (int turn = 0; turn < 100; turn++)
        check_sum(comm, turn);
    return MPI_SUCCESS;
}

/* The attribute is set before the first collective, after it, either by rank, or with none at all.
 * There are more turns than halfskip has room for, should it leak. */
HAZARD(callbacks)
{
    for (int turn = 0; turn < 160; turn++) {
        int order = turn / 2 % 4;
        int key = MPI_KEYVAL_INVALID;
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Comm_split(MPI_COMM_WORLD, turn % 2 ? rank / 2 : 0, turn % 3 ? rank : -rank, &comm);
        MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, sum_in_callback, &key, NULL);
        bool before = order == 0 || order == 3 || (order == 2 && rank == 0);
        if (before)
            MPI_Comm_set_attr(comm, key, NULL);
        if (order != 3)
            check_sum(comm, turn);
        if (!before)
            MPI_Comm_set_attr(comm, key, NULL);
        MPI_Comm_free_keyval(&key);
        (turn % 5 ? MPI_Comm_free : MPI_Comm_disconnect)(&comm);
    }
}

static void sum_with_other_job(MPI_Comm *inter, bool high)
{
    MPI_Comm merged = MPI_COMM_NULL;
    MPI_Intercomm_merge(*inter, high, &merged);
    check_sum(merged, 1);
    check_sum(MPI_COMM_WORLD, 2);
    MPI_Comm_free(&merged);
    MPI_Comm_disconnect(inter);
}

/* The argument is a command that starts the children, or else they are this program. */
static MPI_Comm meet_children(bool *is_child)
{
    MPI_Comm inter = MPI_COMM_NULL;
    MPI_Comm_get_parent(&inter);
    *is_child = inter != MPI_COMM_NULL;
    if (!*is_child)
        MPI_Comm_spawn(arguments[2] ? arguments[2] : arguments[0], (char *[]){arguments[1], NULL},
                       2, MPI_INFO_NULL, 0, MPI_COMM_WORLD, &inter, MPI_ERRCODES_IGNORE);
    return inter;
}

HAZARD(spawn)
{
    bool is_child = false;
    MPI_Comm inter = meet_children(&is_child);
    sum_with_other_job(&inter, is_child);
}

/* The second job is spawned only because ports need a common launcher. */
HAZARD(port)
{
    static char name[MPI_MAX_PORT_NAME];
    bool is_child = false;
    MPI_Comm family = meet_children(&is_child);
    MPI_Comm inter = MPI_COMM_NULL;
    if (!is_child && rank == 0)
        MPI_Open_port(MPI_INFO_NULL, name);
    MPI_Bcast(name, sizeof name, MPI_CHAR, is_child ? 0 : rank ? MPI_PROC_NULL : MPI_ROOT, family);
    (is_child ? MPI_Comm_connect : MPI_Comm_accept)(name, MPI_INFO_NULL, 0, MPI_COMM_WORLD, &inter);
    sum_with_other_job(&inter, is_child);
    MPI_Comm_disconnect(&family);
}

/* The collectives stay among the ranks that were given the same argument. */
HAZARD(coupled)
{
    MPI_Comm own = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, arguments[2][0], rank, &own);
    check_sum(own, 1);
    MPI_Comm_free(&own);
}

static int copies;

static int count_copy(MPI_Comm comm, int key, void *extra, void *in, void *out, int *copied)
{
    (void)comm, (void)key, (void)extra;
    *(void **)out = in;
    *copied = 1;
    copies++;
    return MPI_SUCCESS;
}

static int sum_at_end(MPI_Comm comm, int key, void *value, void *extra)
{
    (void)key, (void)value, (void)extra;
    check_sum(comm, 0);
    return MPI_SUCCESS;
}

/* The world is never duplicated, while a sum elsewhere overtakes a creation. */
HAZARD(idup_beside_attribute)
{
    MPI_Comm parts[2];
    MPI_Comm copy = MPI_COMM_NULL;
    MPI_Request request = MPI_REQUEST_NULL;
    int key = MPI_KEYVAL_INVALID;
    for (int i = 0; i < 2; i++)
        MPI_Comm_split(MPI_COMM_WORLD, 0, 0, &parts[i]);
    MPI_Comm_create_keyval(count_copy, MPI_COMM_NULL_DELETE_FN, &key, NULL);
    MPI_Comm_set_attr(MPI_COMM_WORLD, key, NULL);
    for (int turn = 0; turn < 2; turn++) {
        if (turn == (rank > 0))
            MPI_Comm_idup(parts[0], &copy, &request);
        if (turn == 0)
            check_sum(parts[1], 0);
    }
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    CHECK(copies == 0);
}

THREADED_HAZARD(sum_in_copys_callback)
{
    MPI_Comm part = MPI_COMM_NULL;
    MPI_Comm copy = MPI_COMM_NULL;
    int key = MPI_KEYVAL_INVALID;
    MPI_Comm_split(MPI_COMM_WORLD, 0, 0, &part);
    MPI_Comm_create_keyval(count_copy, sum_at_end, &key, NULL);
    MPI_Comm_set_attr(part, key, NULL);
    MPI_Comm_dup(part, &copy);
    MPI_Comm_free(&copy);
    CHECK(copies == 1);
    MPI_Comm_free(&part);
}

THREADED_HAZARD(last_context_beside_threads)
{
    static MPI_Comm all[70000];
    int count = 0;
    MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
    while (count < LENGTH(all) && MPI_Comm_dup(MPI_COMM_SELF, &all[count]) == MPI_SUCCESS)
        count++;
    check_sum(MPI_COMM_WORLD, 0);
    while (count > 0)
        MPI_Comm_free(&all[--count]);
}
