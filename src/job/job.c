#include "job/job.h"

#include "clock.h"
#include "job/keyval.h"
#include "job/private_self.h"
#include "text/message.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define INIT_SECONDS 10
#define LONGEST_INIT_SECONDS 300
#define FIRST_CALL_SECONDS 20  /* longer, since a rank may just be busy */
#define LATER_CALL_SECONDS 300 /* once all ranks of the job have come to a handshake */
#define LACKING                                                                                    \
    "lack the preload, or have a profiler in front of it; start every rank with "                  \
    "`halfskip run` and the same LD_PRELOAD"

#ifdef OPEN_MPI
#define CREATIONS_CAN_CLASH true /* as comm/private_comm.c explains */
#else
#define CREATIONS_CAN_CLASH false
#endif

hs_job_state hs_job;
bool hs_has_shim, hs_shim_watches;

/* Only Open MPI's launcher tells. */
static bool is_one_program(void)
{
    const char *programs = CREATIONS_CAN_CLASH ? getenv("OMPI_NUM_APP_CTX") : NULL;
    return programs && strcmp(programs, "1") == 0 && !hs_is_switched_on("HALFSKIP_COUPLED");
}

bool hs_completes_within(MPI_Request *request, uint64_t ns, int *error)
{
    int complete = 0;
    uint64_t end = 0;
    while (!(*error = PMPI_Test(request, &complete, MPI_STATUS_IGNORE)) && !complete) {
        uint64_t now = hs_nanoseconds();
        end = end > 0 ? end : now + ns;
        if (now > end)
            return false;
    }
    return true;
}

static void await_all_ranks(MPI_Request *request, int rank)
{
    int error = MPI_SUCCESS;
    if (hs_completes_within(request, INIT_SECONDS * HS_NS_PER_SECOND, &error))
        return;
    hs_say("rank %d has waited %d s in MPI_Init for ranks that seem to " LACKING
           ", or set "
           "HALFSKIP_COUPLED=1 if only some are meant to have halfskip",
           rank, INIT_SECONDS);
    if (!hs_completes_within(request, LONGEST_INIT_SECONDS * HS_NS_PER_SECOND, &error))
        PMPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

void hs_job_warn_of_profiler(void)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&warned))
        hs_say(
            "leaving calls to the host, since some ranks' collectives pass halfskip by: "
            "they " LACKING);
}

/* A rank without halfskip could complete the duplicate with one of its own, hence the second step.
 */
static void check_all_are_present(void)
{
    int rank = 0;
    MPI_Request request = MPI_REQUEST_NULL;
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    PMPI_Comm_idup(MPI_COMM_WORLD, &hs_job.private_comm, &request);
    await_all_ranks(&request, rank);
    int profiled[2] = {(int)hs_job.profiled, -(int)hs_job.profiled};
    PMPI_Iallreduce(MPI_IN_PLACE, profiled, 2, MPI_INT, MPI_MAX, hs_job.private_comm, &request);
    await_all_ranks(&request, rank);
    PMPI_Comm_set_errhandler(hs_job.private_comm, MPI_ERRORS_RETURN);
    hs_job.private_comm_state = HS_PRIVATE_COMM_READY;
    hs_job.all_are_present = true;
    hs_job.is_unevenly_profiled = profiled[0] != -profiled[1];
    if (hs_job.is_unevenly_profiled && rank == 0)
        hs_job_warn_of_profiler();
}

void hs_job_start(void)
{
    static atomic_flag started = ATOMIC_FLAG_INIT; /* a Fortran entry may lead to the C one */
    if (atomic_flag_test_and_set(&started) || hs_job_tolerates_faults())
        return;
    if (is_one_program())
        check_all_are_present();
    hs_private_self_close(hs_private_self_open(MPI_COMM_WORLD));
}

/* This takes Open MPI time in the product of the two groups' sizes. */
static bool has_strangers(MPI_Comm comm, int size)
{
    MPI_Group job = hs_job_group();
    MPI_Group group = MPI_GROUP_NULL;
    int in_job = 0;
    if (job == MPI_GROUP_NULL)
        return false;
    PMPI_Comm_group(comm, &group);
    for (int rank = 0; rank < size && in_job != MPI_UNDEFINED; rank++)
        PMPI_Group_translate_ranks(group, 1, &rank, job, &in_job);
    PMPI_Group_free(&group);
    PMPI_Group_free(&job);
    return in_job == MPI_UNDEFINED;
}

hs_reach hs_job_reach(MPI_Comm comm, int size, bool may_have_strangers)
{
    int job_size = 0;
    if (may_have_strangers && comm != MPI_COMM_WORLD && has_strangers(comm, size))
        return HS_BEYOND_JOB;
    if (hs_stems_from_world(comm))
        PMPI_Comm_size(MPI_COMM_WORLD, &job_size);
    return size == job_size ? HS_WHOLE_JOB : HS_PART_OF_JOB;
}

bool hs_job_tolerates_faults(void)
{
    const bool *enabled = dlsym(RTLD_DEFAULT, "ompi_ftmpi_enabled");
    dlerror(); /* the program must not find our failed look-up there */
    if (CREATIONS_CAN_CLASH)
        return (enabled && *enabled) || hs_is_switched_on("OMPI_MCA_mpi_ft_enable");
    return hs_is_switched_on("MPIR_CVAR_ENABLE_FT");
}

bool hs_threads_may_call(void)
{
    int level = MPI_THREAD_MULTIPLE; /* each session has a level of its own */
    if (hs_has_only_world())
        PMPI_Query_thread(&level);
    return level == MPI_THREAD_MULTIPLE;
}

bool hs_creations_may_clash(void)
{
    int level = MPI_THREAD_SINGLE;
    if (CREATIONS_CAN_CLASH && hs_world_exists())
        PMPI_Query_thread(&level);
    return CREATIONS_CAN_CLASH && (hs_job.has_used_idup || level == MPI_THREAD_MULTIPLE);
}

static int create_key(int *key)
{
    return PMPI_Comm_create_keyval(MPI_COMM_DUP_FN, MPI_COMM_NULL_DELETE_FN, key, NULL);
}

/* Duplicates inherit it, as they may the user's. */
static hs_keyval beside_users = {.create = create_key, .destroy = PMPI_Comm_free_keyval};

static bool is_noted(MPI_Comm comm)
{
    int found = 0;
    PMPI_Comm_get_attr(comm, hs_keyval_key(&beside_users), &(void *){NULL}, &found);
    return found;
}

void hs_note_users_attribute(MPI_Comm comm)
{
    if (CREATIONS_CAN_CLASH && comm && comm != MPI_COMM_NULL && !is_noted(comm))
        PMPI_Comm_set_attr(comm, hs_keyval_key(&beside_users), &beside_users);
}

bool hs_may_have_users_attributes(MPI_Comm comm)
{
    return !CREATIONS_CAN_CLASH || !hs_shim_watches || is_noted(comm);
}

/* The ranks at both ends speak first, so that a large job which is only late does not flood. */
int hs_job_await_handshake(MPI_Request *request, int rank, int size)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    int turn = 1 + (rank < size - 1 - rank ? rank : size - 1 - rank);
    uint64_t seconds = (uint64_t)turn * (hs_job.has_met ? LATER_CALL_SECONDS : FIRST_CALL_SECONDS);
    int error = MPI_SUCCESS;
    if (hs_completes_within(request, seconds * HS_NS_PER_SECOND, &error))
        return error;
    if (!atomic_flag_test_and_set(&warned))
        hs_say("still waiting after %" PRIu64
               " s in a communicator's first collective; unless ranks are "
               "just late, some " LACKING,
               seconds);
    return PMPI_Wait(request, MPI_STATUS_IGNORE);
}
