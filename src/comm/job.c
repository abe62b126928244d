#include "comm/job.h"

#include "clock.h"
#include "data/keyval.h"
#include "data/lone.h"
#include "text/message.h"
#include "text/scanner.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#define ROLL_CALL_SECONDS 10
#define ROLL_CALL_LAST_SECONDS 300
#define FIRST_CALL_SECONDS 20 /* longer, since a rank may just be busy */
#define LAUNCH_ADVICE "start every rank with `halfskip run`"

#ifdef OPEN_MPI
/* It serves creations in the order of their parents, even those that a peer has not yet joined. And
 * an MPI_Comm_idup starts nonblocking collectives on its parent later, out of order with ours. */
#define CREATIONS_CAN_CLASH true
#else
#define CREATIONS_CAN_CLASH false
#endif

hs_job_state hs_job;
static atomic_bool idup_was_called;

static int forget_idup(MPI_Comm comm, int key, void *value, void *keyval);
static int create_key(int *key);
static hs_keyval idup_keyval = {.create = create_key, .destroy = PMPI_Comm_free_keyval};

static int create_key(int *key)
{
    return PMPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, forget_idup, key, &idup_keyval);
}

static int forget_idup(MPI_Comm comm, int key, void *value, void *keyval)
{
    (void)comm, (void)key, (void)value;
    hs_keyval_release(keyval);
    return MPI_SUCCESS;
}

static bool is_on(const char *variable)
{
    const char *text = getenv(variable);
    hs_parse_error error;
    bool on = false;
    return text && hs_scan_switch(&(hs_scanner){text, text + strlen(text), &error}, &on) && on;
}

/* Only Open MPI's launcher tells. */
static bool is_one_program(void)
{
    const char *programs = CREATIONS_CAN_CLASH ? getenv("OMPI_NUM_APP_CTX") : NULL;
    return programs && strcmp(programs, "1") == 0 && !is_on("HALFSKIP_COUPLED");
}

static bool completes_within(MPI_Request *request, double seconds, int *error)
{
    int complete = 0;
    double end = 0;
    while (!(*error = PMPI_Test(request, &complete, MPI_STATUS_IGNORE)) && !complete) {
        double now = hs_seconds();
        end = end > 0 ? end : now + seconds;
        if (now > end)
            return false;
    }
    return true;
}

static void await_roll_call(MPI_Request *request, int rank)
{
    int error = MPI_SUCCESS;
    if (completes_within(request, ROLL_CALL_SECONDS, &error))
        return;
    hs_say(
        "rank %d has waited %d s in MPI_Init for ranks that seem to lack the "
        "preload; " LAUNCH_ADVICE
        ", or set HALFSKIP_COUPLED=1 if only some are meant to have halfskip",
        rank, ROLL_CALL_SECONDS);
    if (!completes_within(request, ROLL_CALL_LAST_SECONDS, &error))
        PMPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

/* A rank without halfskip could complete the duplicate with one of its own, hence the barrier. */
static void call_roll(void)
{
    int rank = 0;
    MPI_Request request = MPI_REQUEST_NULL;
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    PMPI_Comm_idup(MPI_COMM_WORLD, &hs_job.twin, &request);
    await_roll_call(&request, rank);
    PMPI_Ibarrier(hs_job.twin, &request);
    await_roll_call(&request, rank);
    PMPI_Comm_set_errhandler(hs_job.twin, MPI_ERRORS_RETURN);
    hs_job.twin_state = HS_TWIN_READY;
    hs_job.all_present = hs_job.called_roll = true;
}

void hs_job_start(void)
{
    static atomic_flag started = ATOMIC_FLAG_INIT; /* a Fortran entry may lead to the C one */
    if (atomic_flag_test_and_set(&started) || hs_job_tolerates_faults())
        return;
    if (is_one_program())
        call_roll();
    hs_lone_close(hs_lone_open(MPI_COMM_WORLD));
}

hs_reach hs_job_reach(MPI_Comm comm)
{
    if (comm == MPI_COMM_WORLD)
        return HS_WHOLE_JOB;
    if (!hs_world_exists())
        return HS_PART_OF_JOB;
    int likeness = MPI_UNEQUAL;
    PMPI_Comm_compare(comm, MPI_COMM_WORLD, &likeness);
    if (likeness != MPI_UNEQUAL)
        return HS_WHOLE_JOB;
    MPI_Group world = MPI_GROUP_NULL;
    MPI_Group group = MPI_GROUP_NULL;
    MPI_Group strangers = MPI_GROUP_EMPTY;
    int count = 0;
    PMPI_Comm_group(MPI_COMM_WORLD, &world);
    PMPI_Comm_group(comm, &group);
    PMPI_Group_difference(group, world, &strangers);
    if (strangers != MPI_GROUP_EMPTY) {
        PMPI_Group_size(strangers, &count);
        PMPI_Group_free(&strangers);
    }
    PMPI_Group_free(&group);
    PMPI_Group_free(&world);
    return count ? HS_BEYOND_JOB : HS_PART_OF_JOB;
}

bool hs_job_tolerates_faults(void)
{
    const bool *enabled = dlsym(RTLD_DEFAULT, "ompi_ftmpi_enabled");
    dlerror(); /* the program must not find our failed look-up there */
    if (CREATIONS_CAN_CLASH)
        return (enabled && *enabled) || is_on("OMPI_MCA_mpi_ft_enable");
    return is_on("MPIR_CVAR_ENABLE_FT");
}

bool hs_threads_may_call(void)
{
    int level = MPI_THREAD_SINGLE;
    if (hs_world_exists())
        PMPI_Query_thread(&level);
    return level == MPI_THREAD_MULTIPLE;
}

static bool had_idup(MPI_Comm comm)
{
    void *value = NULL;
    int found = 0;
    if (idup_was_called && !hs_keyval_hold(&idup_keyval)) {
        PMPI_Comm_get_attr(comm, hs_keyval_key(&idup_keyval), &value, &found);
        hs_keyval_release(&idup_keyval);
    }
    return found;
}

void hs_job_note_idup(MPI_Comm parent)
{
    if (!CREATIONS_CAN_CLASH || hs_job.called_roll || had_idup(parent))
        return;
    idup_was_called = true;
    if (!hs_keyval_hold(&idup_keyval))
        PMPI_Comm_set_attr(parent, hs_keyval_key(&idup_keyval), NULL);
}

bool hs_job_may_create_comm(void)
{
    return !CREATIONS_CAN_CLASH || (!idup_was_called && !hs_threads_may_call());
}

int hs_job_first_allgather(MPI_Comm comm, bool is_being_freed, const void *own, int bytes,
                           void *all)
{
    if (hs_job.called_roll || is_being_freed || had_idup(comm))
        return PMPI_Allgather(own, bytes, MPI_BYTE, all, bytes, MPI_BYTE, comm);
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    MPI_Request request = MPI_REQUEST_NULL;
    int error = PMPI_Iallgather(own, bytes, MPI_BYTE, all, bytes, MPI_BYTE, comm, &request);
    if (error || (!hs_job.all_present && completes_within(&request, FIRST_CALL_SECONDS, &error)))
        return error;
    if (!hs_job.all_present && !atomic_flag_test_and_set(&warned))
        hs_say(
            "still waiting after %d s in a communicator's first collective; unless ranks are just "
            "late, some lack the preload: " LAUNCH_ADVICE,
            FIRST_CALL_SECONDS);
    return PMPI_Wait(&request, MPI_STATUS_IGNORE);
}
