/* What two cores allow at best: a cache line's trip from one to the other, and the rate at which
 * one can copy what the other has just written. For long reductions on 2 ranks, the time of a bare
 * loop. */
#include "bench.h"

#define CHUNK_BYTES (128 * HS_KIB)
#define SAMPLES 201
#define BARE_SAMPLES 9
#define LINES 31 /* one on each page of a chunk, visited out of order to foil the prefetchers */
#define LINE_STRIDE (4096 + 2 * HS_CACHE_LINE)

typedef struct {
    _Alignas(4096) char chunks[2][CHUNK_BYTES];
    hs_word turns[2];
} meeting_place;

double bench_least_volume(hs_collective collective, int participants)
{
    double share = (double)(participants - 1) / participants;
    if (collective == HS_REDUCE || collective == HS_BCAST)
        return participants > 1;
    return collective == HS_ALLREDUCE ? 2 * share : share;
}

/* Follows a chain of lines that the other core has just written. */
static double trip_seconds(meeting_place *place, int rank, MPI_Comm pair)
{
    double samples[SAMPLES];
    for (int i = 0; i < SAMPLES; i++) {
        for (size_t line = 0; line < LINES; line++)
            place->chunks[rank][line * LINE_STRIDE] = (char)((line * 3 + 1) % LINES);
        PMPI_Barrier(pair);
        const volatile char *theirs = place->chunks[!rank];
        double start = MPI_Wtime();
        for (size_t trip = 0, line = 0; trip < LINES - 1; trip++)
            line = (size_t)theirs[line * LINE_STRIDE];
        samples[i] = (MPI_Wtime() - start) / (LINES - 1);
        PMPI_Barrier(pair);
    }
    return hs_quantile(samples, SAMPLES, 0.5);
}

static double copy_seconds(meeting_place *place, int rank, MPI_Comm pair)
{
    static char private_chunk[CHUNK_BYTES];
    double samples[SAMPLES];
    for (int i = 0; i < SAMPLES; i++) {
        hs_copy(place->chunks[(rank + i) % 2], private_chunk, CHUNK_BYTES);
        PMPI_Barrier(pair);
        double start = MPI_Wtime();
        hs_copy(private_chunk, place->chunks[(rank + i + 1) % 2], CHUNK_BYTES);
        samples[i] = MPI_Wtime() - start;
        PMPI_Barrier(pair);
    }
    return hs_quantile(samples, SAMPLES, 0.5);
}

static meeting_place *open_place(MPI_Comm pair, int rank, MPI_Win *window)
{
    char *memory = NULL;
    MPI_Aint bytes = rank == 0 ? sizeof(meeting_place) + _Alignof(meeting_place) : 0;
    int unit = 0;
    MPI_Win_allocate_shared(bytes, 1, MPI_INFO_NULL, pair, &memory, window);
    MPI_Win_shared_query(*window, 0, &bytes, &unit, &memory);
    meeting_place *place = (meeting_place *)hs_round_up((size_t)memory, _Alignof(meeting_place));
    if (rank == 0)
        memset(place, 0, sizeof *place);
    PMPI_Barrier(pair);
    return place;
}

static void measure_pair(MPI_Comm pair, int rank, bench_limit *limit)
{
    MPI_Win window = MPI_WIN_NULL;
    meeting_place *place = open_place(pair, rank, &window);
    limit->latency = trip_seconds(place, rank, pair);
    limit->bytes_per_second = CHUNK_BYTES / copy_seconds(place, rank, pair);
    MPI_Win_free(&window);
}

bench_limit bench_measure_cores(void)
{
    bench_limit limit = {0};
    int rank = 0;
    MPI_Comm pair = MPI_COMM_NULL;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &limit.participants);
    MPI_Comm_split(MPI_COMM_WORLD, rank < 2 ? 0 : MPI_UNDEFINED, rank, &pair);
    if (pair != MPI_COMM_NULL) {
        measure_pair(pair, rank, &limit);
        MPI_Comm_free(&pair);
    }
    return limit;
}

static void meet(meeting_place *place, int rank)
{
    uint64_t turn = place->turns[rank].value + 1;
    atomic_store_explicit(&place->turns[rank].value, turn, memory_order_release);
    while (place->turns[!rank].value < turn)
        hs_relax();
}

/* The least that two processes can do: each copies out half of its vector, and adds the other's
 * half to its own. For an allreduce it then copies in the other's sum. */
static void bare_loop(meeting_place *place, const hs_workload *w, size_t chunk, bool streams)
{
    hs_kernel add = hs_kernels->reduce[HS_DOUBLE][HS_SUM];
    void (*copy_out)(void *, const void *, size_t) = streams ? hs_copy_streaming : hs_kernels->copy;
    size_t rank = (size_t)w->rank;
    size_t half = w->spec.bytes / 2 / HS_KIB * HS_KIB;
    for (size_t at = 0, side = rank; at < half; at += chunk) {
        size_t bytes = hs_min(chunk, half - at);
        char *theirs = place->chunks[!side];
        hs_copy(place->chunks[side], w->in + !rank * half + at, bytes);
        meet(place, w->rank);
        if (w->spec.collective != HS_ALLREDUCE) {
            add(w->out + at, w->in + rank * half + at, theirs, bytes);
            side = !side;
            continue;
        }
        add(theirs, theirs, w->in + rank * half + at, bytes);
        copy_out(w->out + rank * half + at, theirs, bytes);
        meet(place, w->rank);
        copy_out(w->out + !rank * half + at, place->chunks[side], bytes);
    }
    hs_fence();
}

double bench_bare_seconds(hs_workload *w)
{
    if (w->size != 2 || w->spec.collective > HS_REDUCE_SCATTER || w->spec.bytes < CHUNK_BYTES / 2)
        return 0;
    MPI_Win window = MPI_WIN_NULL;
    meeting_place *place = open_place(w->comm, w->rank, &window);
    double best = 0;
    for (int variant = 0; variant < 4; variant++) {
        double samples[BARE_SAMPLES];
        for (int i = 0; i < BARE_SAMPLES; i++) {
            hs_workload_refill(w);
            PMPI_Barrier(w->comm);
            double start = MPI_Wtime();
            bare_loop(place, w, variant % 2 ? CHUNK_BYTES : CHUNK_BYTES / 4, variant / 2);
            samples[i] = MPI_Wtime() - start;
            PMPI_Barrier(w->comm);
            hs_workload_wrong_values(w); /* which leaves the caches as after a timed call */
        }
        PMPI_Allreduce(MPI_IN_PLACE, samples, BARE_SAMPLES, MPI_DOUBLE, MPI_MAX, w->comm);
        double median = hs_quantile(samples, BARE_SAMPLES, 0.5);
        best = variant == 0 || median < best ? median : best;
    }
    MPI_Win_free(&window);
    return best;
}
