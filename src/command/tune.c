/* halfskip tune: tries every algorithm against the host, size by size, within a time budget. */
#include "command/command.h"
#include "command/tune_file.h"
#include "dispatch/context.h"
#include "workload/measure.h"

#include <getopt.h>
#include <halfskip.h>

#define LEAST_PAIRS 7
#define MOST_CANDIDATES (HS_MAX_ALGORITHMS * HS_LENGTH(segments))
#define GROWTH 5.0 /* of a call's time from one size to the next, at worst */

static const size_t segments[] = {0, 16 * HS_KIB, 64 * HS_KIB, 256 * HS_KIB};

typedef struct {
    const char *path;
    double seconds;
    bool wanted[HS_COLLECTIVES];
    int rank;
    double start;
    int cells_left;                      /* pairs of a collective and a size */
    double pair_seconds[HS_COLLECTIVES]; /* the slowest at the last size */
    bool saw_wrong_value;
    MPI_Comm comm; /* of the shape being tuned, which has until `deadline` */
    double deadline;
    tune_findings *findings;
} tuner;

/* Collective, so that all ranks take the same decisions. */
static double seconds_left(const tuner *t)
{
    double left = t->deadline - MPI_Wtime();
    PMPI_Bcast(&left, 1, MPI_DOUBLE, 0, t->comm);
    return left;
}

static size_t list_candidates(hs_collective collective, size_t bytes, tune_winner *candidates)
{
    size_t count = 0;
    for (size_t row = 0; row < hs_algorithm_count; row++) {
        const hs_algorithm *algorithm = hs_algorithms[row];
        size_t variants = algorithm->segmented ? HS_LENGTH(segments) : 1;
        for (size_t i = 0; algorithm->run[collective] && i < variants; i++)
            if (2 * segments[i] < bytes)
                candidates[count++] = (tune_winner){true, (int)row, segments[i], 0};
    }
    return count;
}

/* False if the algorithm cannot take the call. */
static bool try_candidate(tuner *t, hs_workload *workload, const tune_winner *candidate,
                          double seconds, hs_result *result)
{
    const char *name = hs_algorithms[candidate->algorithm]->name;
    char rules[64];
    snprintf(rules, sizeof rules, candidate->segment ? "%s segment %zu" : "%s", name,
             candidate->segment);
    halfskip_set_algorithm(t->comm, rules);
    hs_workload_refill(workload);
    hs_workload_call(workload, false);
    if (strcmp(halfskip_last_algorithm(t->comm), name) != 0)
        return false;
    *result = hs_measure_workload(workload, (hs_effort){seconds, LEAST_PAIRS, 1});
    if (result->wrong && t->rank == 0)
        hs_say("%s gave wrong values, which is a bug; it will not be chosen here", rules);
    t->saw_wrong_value |= result->wrong > 0;
    return !result->wrong;
}

static tune_winner find_winner(tuner *t, hs_workload *workload, const tune_winner *candidates,
                               size_t count, double seconds)
{
    tune_winner best = {.measured = true, .speedup = 1}; /* the host, in row 0 */
    double *pair_seconds = &t->pair_seconds[workload->spec.collective];
    *pair_seconds = 0;
    for (size_t i = 0; i < count; i++) {
        hs_result result;
        if (seconds_left(t) <= 0)
            return (tune_winner){0};
        if (!try_candidate(t, workload, &candidates[i], seconds / (double)count, &result))
            continue;
        if (result.pair_seconds > *pair_seconds)
            *pair_seconds = result.pair_seconds;
        /* A later candidate must be clearly better too, or noise would splinter the rules. */
        if (result.times.speedup_low > TUNE_CLEAR_WIN &&
            result.times.speedup > best.speedup * TUNE_CLEAR_WIN) {
            best = candidates[i];
            best.speedup = result.times.speedup;
        }
    }
    return best;
}

static void tune_cell(tuner *t, hs_collective collective, size_t index)
{
    static hs_workload workload;
    tune_winner *winner = &t->findings->winners[collective][index];
    tune_winner candidates[MOST_CANDIDATES];
    size_t count = list_candidates(collective, tune_size(index), candidates);
    double left = seconds_left(t);
    double least = GROWTH * t->pair_seconds[collective] * (LEAST_PAIRS + 2) * (double)count / 2;
    double share = left / t->cells_left-- / 2;   /* the large sizes at the end need more */
    if (index > 0 && collective == HS_BARRIER) { /* which has no size */
        *winner = winner[-1];
        return;
    }
    if ((index > 0 && !winner[-1].measured) || least >= left ||
        !hs_workload_open(&workload, t->comm,
                          (hs_spec){.collective = collective, .bytes = tune_size(index)}))
        return;
    *winner = find_winner(t, &workload, candidates, count, share);
    hs_workload_close(&workload);
    if (winner->measured && t->rank == 0)
        hs_say("[%3.0f s of %.0f] %-20s %4s: %-9s %.2fx", MPI_Wtime() - t->start, t->seconds,
               hs_collective_names[collective], hs_format_size(tune_size(index)).text,
               hs_algorithms[winner->algorithm]->name, winner->speedup);
}

/* Small sizes first: they are the most common calls, and the cheapest to measure. */
static void tune_shape(tuner *t)
{
    if (t->rank == 0)
        hs_say("%d ranks on %d host%s:", t->findings->ranks, t->findings->hosts,
               t->findings->hosts == 1 ? "" : "s");
    memset(t->pair_seconds, 0, sizeof t->pair_seconds);
    t->cells_left = 0;
    for (int c = 0; c < HS_COLLECTIVES; c++)
        t->cells_left += t->wanted[c] * TUNE_SIZES;
    for (size_t index = 0; index < TUNE_SIZES; index++)
        for (int c = 0; c < HS_COLLECTIVES; c++)
            if (t->wanted[c])
                tune_cell(t, (hs_collective)c, index);
}

static hs_placement placement_of(MPI_Comm comm)
{
    hs_context *context = hs_context_open(comm, &(int){0});
    hs_context_settle(context);
    return context->comm.placement;
}

/* The job, each host, one rank a host, and halves. All parts of one shape are measured at the same
 * time, as programs use them, and rank 0's part decides. Returns the number of different shapes. */
static size_t make_shapes(int rank, MPI_Comm *comms, tune_findings *shapes)
{
    hs_placement world = placement_of(MPI_COMM_WORLD);
    int size = 0;
    size_t count = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    int colours[TUNE_SHAPES] = {0, world.host, world.local_rank, rank >= (size + 1) / 2};
    for (size_t i = 0; i < TUNE_SHAPES; i++) {
        int shape[2] = {0, 0};
        MPI_Comm_split(MPI_COMM_WORLD, colours[i], rank, &comms[count]);
        MPI_Comm_size(comms[count], &shape[0]);
        shape[1] = placement_of(comms[count]).hosts;
        PMPI_Bcast(shape, 2, MPI_INT, 0, MPI_COMM_WORLD);
        bool is_new = shape[0] > 1;
        for (size_t k = 0; k < count; k++)
            is_new &= shapes[k].ranks != shape[0] || shapes[k].hosts != shape[1];
        if (is_new)
            shapes[count++] = (tune_findings){.ranks = shape[0], .hosts = shape[1]};
        else
            MPI_Comm_free(&comms[count]);
    }
    return count;
}

static int tune(tuner *t)
{
    static tune_findings shapes[TUNE_SHAPES];
    MPI_Comm comms[TUNE_SHAPES];
    int writable = t->rank != 0 || tune_can_write(t->path);
    PMPI_Bcast(&writable, 1, MPI_INT, 0, MPI_COMM_WORLD);
    if (!writable)
        return COMMAND_FAILED;
    t->start = MPI_Wtime();
    size_t count = make_shapes(t->rank, comms, shapes);
    for (size_t i = 0; i < count; i++) {
        t->comm = comms[i];
        t->findings = &shapes[i];
        t->deadline = t->start + t->seconds * (double)(i + 2) /
                                     (double)(count + 1); /* the job gets two shares */
        tune_shape(t);
        MPI_Comm_free(&comms[i]);
        PMPI_Barrier(MPI_COMM_WORLD);
    }
    if (t->rank != 0)
        return COMMAND_OK;
    if (!tune_write(t->path, shapes, count))
        return COMMAND_FAILED;
    hs_say("wrote %s; set HALFSKIP_RULES_FILE to it", t->path);
    return t->saw_wrong_value ? COMMAND_FAILED : COMMAND_OK;
}

static bool apply_option(tuner *t, int option, const char *text, hs_parse_error *error)
{
    hs_scanner s = hs_scanner_of(text, strlen(text), error);
    int collective = 0;
    if (option == 'o') {
        t->path = text;
        return *text || hs_scan_expected(&s, "a file");
    }
    bool valid = option == 's' ? hs_scan_real(&s, 1, 86400, &t->seconds)
                               : hs_scan_one_of(&s, "a collective", hs_collective_names,
                                                HS_COLLECTIVES, &collective);
    if (valid && option == 'c')
        t->wanted[collective] = true;
    return valid && (hs_scan_end(&s) || hs_scan_expected(&s, "the end of the value"));
}

int command_tune(int argc, char **argv)
{
    static const struct option known[] = {{"output", required_argument, NULL, 'o'},
                                          {"seconds", required_argument, NULL, 's'},
                                          {"collective", required_argument, NULL, 'c'},
                                          {"help", no_argument, NULL, 'h'},
                                          {0}};
    static tuner t = {.seconds = 120};
    bool chosen = false;
    for (int option; (option = getopt_long(argc, argv, ":o:c:h", known, NULL)) != -1;) {
        hs_parse_error error;
        if (option == 'h')
            return command_help();
        if (option == '?' || option == ':')
            return command_bad_option(option, argv);
        if (!apply_option(&t, option, optarg, &error))
            return command_misused("tune", error.cause);
        chosen |= option == 'c';
    }
    if (!t.path || optind < argc)
        return command_misused("tune", t.path ? "takes only options" : "needs -o FILE");
    for (int c = 0; !chosen && c < HS_COLLECTIVES; c++)
        t.wanted[c] = true;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &t.rank);
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    int status = ranks > 1
                     ? tune(&t)
                     : command_misused("tune", "needs at least 2 ranks; start it with mpirun");
    MPI_Finalize();
    return status;
}
