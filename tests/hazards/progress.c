/* Rank 1 never has to wait in a collective, yet what is pending needs it to enter the host. */
#include "hazards.h"

#include <unistd.h>

#define STRIDED_INTEGERS 100000

enum { SYNCHRONOUS, NONBLOCKING_COLLECTIVE, STRIDED, PUT, KINDS };

static int data[2 * STRIDED_INTEGERS];

static MPI_Request start_message(bool synchronous)
{
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Type_vector(synchronous ? 1 : STRIDED_INTEGERS, 1, 2, MPI_INT, &type);
    MPI_Type_commit(&type);
    if (rank == 1)
        MPI_Irecv(data, 1, type, 0, 0, MPI_COMM_WORLD, &request);
    PMPI_Barrier(MPI_COMM_WORLD);
    if (rank == 0) {
        usleep(1000); /* until rank 1 has left the barrier */
        (synchronous ? MPI_Issend : MPI_Isend)(data, 1, type, 1, 0, MPI_COMM_WORLD, &request);
    }
    MPI_Type_free(&type);
    return request;
}

static MPI_Request start(int kind, MPI_Win window)
{
    MPI_Request request = MPI_REQUEST_NULL;
    if (kind == NONBLOCKING_COLLECTIVE)
        MPI_Iallreduce(MPI_IN_PLACE, data, 20000, MPI_INT, MPI_MAX, MPI_COMM_WORLD, &request);
    else if (kind != PUT)
        request = start_message(kind == SYNCHRONOUS);
    else if (rank == 0) /* which fetches too, so that only the target can complete it */
        MPI_Rget_accumulate(data, 1, MPI_INT, data + 1, 1, MPI_INT, 1, 2, 1, MPI_INT, MPI_REPLACE,
                            window, &request);
    return request;
}

/* Rank 0 tells the others by each kind of collective in turn. */
static int share(int done, int way)
{
    int all[2 * 16] = {0};
    for (int i = 0; i < size; i++)
        all[i] = done;
    if (way == 0)
        MPI_Allreduce(all, &done, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    else if (way == 1)
        MPI_Reduce_scatter_block(all, &done, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    else
        MPI_Alltoall(all, 1, MPI_INT, all + size, 1, MPI_INT, MPI_COMM_WORLD);
    return way < 2 ? done : all[size];
}

static MPI_Win open_window(void)
{
    MPI_Win window = MPI_WIN_NULL;
    MPI_Win_create(data, 16 * sizeof(int), sizeof(int), MPI_INFO_NULL, MPI_COMM_WORLD, &window);
    MPI_Win_lock_all(MPI_MODE_NOCHECK, window);
    return window;
}

HAZARD(polling)
{
    MPI_Win window = open_window();
    check_sum(MPI_COMM_WORLD, 0);
    for (int i = 0; i < 3 * KINDS; i++) {
        MPI_Request request = start(i % KINDS, window);
        for (int turn = 0, done = 0; !done; turn++) {
            CHECK_THAT(turn < 100, "no progress on kind %d", i % KINDS);
            if (rank == 0)
                MPI_Test(&request, &done, MPI_STATUS_IGNORE);
            if (rank == 1)
                usleep(5000);
            done = share(done, i / KINDS);
        }
        MPI_Wait(&request, MPI_STATUS_IGNORE);
    }
    MPI_Win_unlock_all(window);
    MPI_Win_free(&window);
}

/* Rank 1 makes only calls that need nobody else, until a file says that its receive has matched.
 * The stock MPI need not progress in these, so this one is halfskip's own promise. */
HAZARD(running_ahead)
{
    check_sum(MPI_COMM_WORLD, 0);
    for (int kind = 0; kind < 2; kind++) {
        const char *name = kind ? "empty" : "alone";
        MPI_Request request = start_message(true);
        if (rank == 0) {
            MPI_Wait(&request, MPI_STATUS_IGNORE);
            FILE *file = fopen(name, "w");
            CHECK(file && fclose(file) == 0);
        }
        for (int turn = 0; rank == 1 && access(name, F_OK); turn++) {
            CHECK_THAT(turn < 2000, "no progress in calls that are %s", name);
            usleep(5000);
            if (kind)
                MPI_Bcast(NULL, 0, MPI_INT, 1, MPI_COMM_WORLD);
            else
                check_sum(MPI_COMM_SELF, turn);
        }
        MPI_Wait(&request, MPI_STATUS_IGNORE);
    }
}
