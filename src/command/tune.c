/* halfskip tune: the timing of trials, ahead of time, for every algorithm and size. */
#include "command/command.h"
#include "command/tune_file.h"
#include "dispatch/context.h"
#include "text/message.h"
#include "trials/trial.h"

#include <getopt.h>

#define LEAST_PAIRS 7
#define MOST_PAIRS 1000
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
    MPI_Comm comm;                       /* of the shape being tuned, which has until `deadline` */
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

/* A single pair shows how many fit into `seconds`. All zeros if the algorithm cannot take the call.
 */
static hs_comparison time_candidate(hs_sample *sample, const tune_winner *candidate, double seconds,
                                    double *pair_seconds)
{
    static double room[3 * MOST_PAIRS];
    const hs_algorithm *algorithm = hs_algorithms[candidate->algorithm];
    sample->call.method.segment = candidate->segment;
    hs_comparison first = hs_time_sample(sample, algorithm, 1, room);
    double pair = (first.host_seconds + first.own_seconds) * hs_calls_in_turn(sample->call.bytes);
    if (first.speedup == 0)
        return first;
    *pair_seconds = pair > *pair_seconds ? pair : *pair_seconds;
    int pairs = seconds < pair * MOST_PAIRS ? (int)(seconds / pair) : MOST_PAIRS;
    return hs_time_sample(sample, algorithm, pairs > LEAST_PAIRS ? pairs : LEAST_PAIRS, room);
}

static tune_winner find_winner(tuner *t, hs_sample *sample, const tune_winner *candidates,
                               size_t count, double seconds)
{
    tune_winner best = {.measured = true, .speedup = 1}; /* the host, in row 0 */
    double *pair_seconds = &t->pair_seconds[sample->arguments.collective];
    *pair_seconds = 0;
    for (size_t i = 0; i < count; i++) {
        if (seconds_left(t) <= 0)
            return (tune_winner){0};
        hs_comparison times =
            time_candidate(sample, &candidates[i], seconds / (double)count, pair_seconds);
        hs_comm_trim(sample->call.comm);
        /* A later candidate must be clearly better too, or noise would splinter the rules. */
        if (times.speedup_low > TUNE_CLEAR_WIN && times.speedup > best.speedup * TUNE_CLEAR_WIN) {
            best = candidates[i];
            best.speedup = times.speedup;
        }
    }
    return best;
}

static hs_context *settled_context(MPI_Comm comm)
{
    hs_context *context = hs_context_open(comm, &(int){0});
    hs_context_settle(context);
    return context;
}

/* Reductions sum doubles. No class changes hands, so it has no holder. */
static hs_case made_up_case(hs_collective collective, size_t bytes, const hs_selection *selection)
{
    hs_class of = {.collective = (uint8_t)collective, .op = HS_SUM, .exists = true};
    of.scalar = hs_is_reduction(collective) ? HS_DOUBLE : HS_NO_SCALAR;
    return (hs_case){{.of = of, .bytes = collective == HS_BARRIER ? 0 : (uint32_t)bytes},
                     NULL,
                     selection->skips};
}

static void tune_cell(tuner *t, hs_collective collective, size_t index)
{
    hs_context *context = settled_context(t->comm);
    hs_case c = made_up_case(collective, tune_size(index), &context->selection);
    hs_sample sample;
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
    if ((index > 0 && !winner[-1].measured) || least >= left || context->selection.refusal ||
        !hs_sample_open(&sample, &c, &context->comm))
        return;
    *winner = find_winner(t, &sample, candidates, count, share);
    hs_sample_close(&sample);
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

/* The job, each host, one rank a host, and halves. All parts of one shape are measured at the same
 * time, as programs use them, and rank 0's part decides. Returns the number of different shapes. */
static size_t make_shapes(int rank, MPI_Comm *comms, tune_findings *shapes)
{
    hs_placement world = settled_context(MPI_COMM_WORLD)->comm.placement;
    int size = 0;
    size_t count = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    int colours[TUNE_SHAPES] = {0, world.host, world.local_rank, rank >= (size + 1) / 2};
    for (size_t i = 0; i < TUNE_SHAPES; i++) {
        int shape[2] = {0, 0};
        MPI_Comm_split(MPI_COMM_WORLD, colours[i], rank, &comms[count]);
        MPI_Comm_size(comms[count], &shape[0]);
        shape[1] = settled_context(comms[count])->comm.placement.hosts;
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
    return COMMAND_OK;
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
    if (valid && option == 'c' && hs_is_uneven((hs_collective)collective))
        return hs_scan_fail(&s, "%s has no size that a rule could depend on",
                            hs_collective_names[collective]);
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
        t.wanted[c] = !hs_is_uneven((hs_collective)c);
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
