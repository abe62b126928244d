/* Collectives in callbacks that the host runs late, under its locks, or while it walks a table. */
#include "hazards.h"

#define MOST_ATTRIBUTES 40 /* the hosts' tables grow several times on the way there */

static int keys[MOST_ATTRIBUTES];
static int callbacks;

static int meet_in_callback(MPI_Comm comm, int key, void *value, void *extra)
{
    (void)key, (void)value, (void)extra;
    callbacks++;
    return MPI_Barrier(comm);
}

/* MPICH runs the callback only when the request is freed, and then reuses the handle. The argument
 * is the number of ranks that have a request. */
HAZARD(late_callback)
{
    int key = MPI_KEYVAL_INVALID;
    MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, meet_in_callback, &key, NULL);
    for (int turn = 0; turn < 100; turn++) {
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Comm_dup(MPI_COMM_WORLD, &comm);
        if (turn % 3 == 1)
            check_sum(comm, turn);
        MPI_Comm_set_attr(comm, key, NULL);
        if (turn % 3 == 2)
            check_sum(comm, turn);
        if (rank < strtol(arguments[2], NULL, 10))
            MPI_Recv_init(NULL, 0, MPI_INT, (rank + 1) % size, 0, comm, &request);
        MPI_Comm_free(&comm);
        if (request != MPI_REQUEST_NULL)
            MPI_Request_free(&request);
        MPI_Comm_split(MPI_COMM_WORLD, rank, 0, &comm);
        check_sum(comm, 1);
        MPI_Comm_free(&comm);
        CHECK(callbacks == turn + 1);
    }
    MPI_Comm_free_keyval(&key);
}

/* The communicator ends inside MPI_Waitall, where the host holds its locks. */
THREADED_HAZARD(pending_at_free)
{
    for (int turn = 0; turn < 100; turn++) {
        int received[2] = {0};
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Request requests[2];
        MPI_Datatype type = MPI_DATATYPE_NULL;
        MPI_Type_contiguous(2, MPI_INT, &type);
        MPI_Type_commit(&type);
        MPI_Comm_dup(MPI_COMM_WORLD, &comm);
        MPI_Barrier(comm);
        if (turn % 2)
            MPI_Bcast(received, 1, type, 0, comm);
        int sent[2] = {turn, turn};
        MPI_Irecv(received, 1, type, (rank + 1) % size, 0, comm, &requests[0]);
        MPI_Isend(sent, 1, type, (rank + size - 1) % size, 0, comm, &requests[1]);
        MPI_Type_free(&type);
        MPI_Comm_free(&comm);
        MPI_Waitall(2, requests, (MPI_Status[2]){0});
        CHECK(received[1] == turn);
    }
}

static int sum_and_copy(MPI_Comm comm, int key, void *extra, void *value, void *copy, int *flag)
{
    (void)key, (void)extra;
    check_sum(comm, 1);
    callbacks++;
    *(void **)copy = value;
    *flag = 1;
    return MPI_SUCCESS;
}

static int sum_and_delete(MPI_Comm comm, int key, void *value, void *extra)
{
    (void)key, (void)value, (void)extra;
    check_sum(comm, 2);
    callbacks++;
    return MPI_SUCCESS;
}

/* It has had no collective yet. */
static MPI_Comm comm_with_attributes(int count, MPI_Comm_copy_attr_function *copy,
                                     MPI_Comm_delete_attr_function *delete)
{
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, 0, rank, &comm);
    for (int i = 0; i < count; i++) {
        MPI_Comm_create_keyval(copy, delete, &keys[i], NULL);
        MPI_Comm_set_attr(comm, keys[i], &keys[i]);
    }
    callbacks = 0;
    return comm;
}

static int attributes_of(MPI_Comm comm, int count)
{
    int present = 0;
    for (int i = 0; i < count; i++) {
        void *value = NULL;
        int found = 0;
        MPI_Comm_get_attr(comm, keys[i], &value, &found);
        present += found && value == &keys[i];
    }
    return present;
}

static void free_with_keys(MPI_Comm *comm, int count)
{
    MPI_Comm_free(comm);
    for (int i = 0; i < count; i++)
        MPI_Comm_free_keyval(&keys[i]);
}

/* The argument is "dup", "dup_with_info" or "idup". */
HAZARD(copy_callbacks)
{
    for (int count = 1; count <= MOST_ATTRIBUTES; count++) {
        MPI_Comm comm = comm_with_attributes(count, sum_and_copy, MPI_COMM_NULL_DELETE_FN);
        MPI_Comm copy = MPI_COMM_NULL;
        MPI_Request request = MPI_REQUEST_NULL;
        if (strcmp(arguments[2], "idup") == 0)
            MPI_Comm_idup(comm, &copy, &request);
        else if (strcmp(arguments[2], "dup_with_info") == 0)
            MPI_Comm_dup_with_info(comm, MPI_INFO_NULL, &copy);
        else
            MPI_Comm_dup(comm, &copy);
        MPI_Wait(&request, MPI_STATUS_IGNORE);
        int copied = attributes_of(copy, count);
        CHECK_THAT(copied == count && callbacks == count, "%d of %d attributes after %d callbacks",
                   copied, count, callbacks);
        check_sum(copy, 3);
        check_sum(comm, 4);
        MPI_Comm_free(&copy);
        free_with_keys(&comm, count);
    }
}

/* The first collective is in the callback of an attribute that is deleted or replaced. */
HAZARD(delete_callbacks)
{
    for (int turn = 0; turn < 4 * MOST_ATTRIBUTES; turn++) {
        int count = 1 + turn / 4;
        bool replaces = turn % 2;
        MPI_Comm comm = comm_with_attributes(count, MPI_COMM_NULL_COPY_FN, sum_and_delete);
        int *key = &keys[turn / 2 % 2 ? count - 1 : 0];
        if (replaces)
            MPI_Comm_set_attr(comm, *key, key);
        else
            MPI_Comm_delete_attr(comm, *key);
        CHECK(callbacks == 1 && attributes_of(comm, count) == count - !replaces);
        check_sum(comm, 3);
        free_with_keys(&comm, count);
        CHECK(callbacks == count + replaces);
    }
}
