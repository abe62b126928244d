/* Programs that treat the process as their own: its descriptors, and its children. */
#include "hazards.h"

#include <dlfcn.h>
#include <sys/wait.h>
#include <unistd.h>

static bool is_segment(int descriptor)
{
    char path[64];
    char target[256] = "";
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    return readlink(path, target, sizeof target - 1) > 0 && strstr(target, "memfd:halfskip");
}

/* The arguments are the descriptors' digits, and the first rank that closes them. */
HAZARD(closed_descriptors)
{
    static char text[16384];
    const char *closed = rank >= strtol(arguments[3], NULL, 10) ? arguments[2] : "";
    memset(text, 'x', sizeof text);
    for (const char *digit = closed; *digit; digit++)
        close(*digit - '0');
    for (int turn = 0; turn < 100; turn++) {
        int value = rank ? -1 : turn;
        MPI_Bcast(&value, 1, MPI_INT, 0, MPI_COMM_WORLD);
        CHECK(value == turn);
        check_sum(MPI_COMM_WORLD, turn);
        for (const char *digit = closed; *digit; digit++) {
            CHECK_THAT(!is_segment(*digit - '0'), "descriptor %c is shared memory", *digit);
            (void)!write(*digit - '0', text, sizeof text);
        }
    }
}

static MPI_Comm kept[2];

static void free_kept(void)
{
    for (int i = 0; i < LENGTH(kept); i++)
        if (kept[i] != MPI_COMM_NULL)
            MPI_Comm_free(&kept[i]);
}

/* The child's freeing must neither crash it, nor give away what its parent still uses. */
HAZARD(forked_child)
{
    for (int i = 0; i < LENGTH(kept); i++) {
        MPI_Comm_dup(MPI_COMM_WORLD, &kept[i]);
        check_sum(kept[i], i);
    }
    CHECK(atexit(free_kept) == 0);
    /* MPICH 5's child would take a message that came for its parent, so the ranks take turns. */
    int peer = 1 - rank;
    if (rank == 1)
        MPI_Send(NULL, 0, MPI_INT, peer, 0, MPI_COMM_WORLD);
    MPI_Recv(NULL, 0, MPI_INT, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    pid_t child = fork();
    if (child == 0)
        exit(0);
    int status = -1;
    CHECK(child > 0 && waitpid(child, &status, 0) == child);
    CHECK_THAT(status == 0, "the child's status is %#x", (unsigned)status);
    MPI_Send(NULL, 0, MPI_INT, peer, 0, MPI_COMM_WORLD);
    if (rank == 0)
        MPI_Recv(NULL, 0, MPI_INT, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (int turn = 0; turn < 10; turn++) {
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Comm_dup(MPI_COMM_WORLD, &comm);
        check_sum(comm, turn);
        check_sum(kept[turn % 2], turn + 100);
        MPI_Comm_free(&comm);
    }
    free_kept();
}

/* On its way to report that a plug-in is missing. */
HAZARD(loader_error)
{
    CHECK(!dlopen("./no such plug-in.so", RTLD_NOW));
    CHECK(MPI_Wtime() >= 0);
    CHECK(dlerror());
}

/* The user has asked MPICH for errors, which is value 0, and reads that back. */
HAZARD(keeps_fallback)
{
    int number = 0;
    int index = 0;
    int value = -1;
    MPI_T_cvar_handle handle;
    check_sum(MPI_COMM_WORLD, 1);
    CHECK(MPI_T_init_thread(MPI_THREAD_SINGLE, &number) == MPI_SUCCESS);
    CHECK(MPI_T_cvar_get_index("MPIR_CVAR_COLLECTIVE_FALLBACK", &index) == MPI_SUCCESS);
    CHECK(MPI_T_cvar_handle_alloc(index, NULL, &handle, &number) == MPI_SUCCESS);
    CHECK(MPI_T_cvar_read(handle, &value) == MPI_SUCCESS && value == 0);
    MPI_T_cvar_handle_free(&handle);
    MPI_T_finalize();
}
