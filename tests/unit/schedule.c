/* Schedules without MPI: Theorems 1 and 2, and Corollary 2 for every list of skips. */
#include "schedule/schedule.h"
#include "check.h"

#define LARGEST 2048

static hs_round rounds[LARGEST];

/* By symmetry one rank stands for all. Follows the contribution that starts as block `distance`:
 * it must end in block 0, having travelled that far. */
static void check_contribution(int count, int distance)
{
    int block = distance;
    int travelled = 0;
    for (int k = 0; k < count; k++) {
        CHECK(block < rounds[k].live);
        if (hs_round_sends(&rounds[k], block)) {
            block -= rounds[k].skip;
            travelled += rounds[k].skip;
        }
    }
    CHECK(block == 0 && travelled == distance);
}

/* The allgather: each round may send only blocks that are there, and brings only new ones. */
static void check_backwards(int count, int size)
{
    int present = 1;
    for (int k = count - 1; k >= 0; k--) {
        CHECK(rounds[k].kept == present && rounds[k].live - rounds[k].skip <= present);
        present = rounds[k].live;
    }
    CHECK(present == size);
}

static int check_schedule(const hs_skips *skips, int size, int stride)
{
    int count = hs_schedule_build(skips, size, rounds);
    int volume = 0;
    for (int k = 0; k < count; k++) {
        CHECK(rounds[k].skip > 0 && rounds[k].kept >= rounds[k].skip);
        CHECK(k == 0 || rounds[k].skip < rounds[k - 1].skip);
        volume += rounds[k].live - rounds[k].kept;
    }
    CHECK_THAT(volume == size - 1, "p = %d sends %d blocks", size, volume);
    for (int distance = size - 1; distance >= 0; distance -= stride)
        check_contribution(count, distance);
    check_backwards(count, size);
    return count;
}

static void check_named_sequences(void)
{
    for (int size = 1; size <= LARGEST; size++) {
        CHECK(check_schedule(&hs_halving_skips, size, 1) == ceil_log2(size));
        CHECK(check_schedule(&(hs_skips){.kind = HS_SKIPS_DOUBLING}, size, 1) == ceil_log2(size));
        CHECK(check_schedule(&hs_linear_skips, size, 1 + size / 64) == size - 1);
        int count = check_schedule(&(hs_skips){.kind = HS_SKIPS_SQRT}, size, 1) - ceil_log2(size);
        CHECK(count <= 0 || count * count <= size);
    }
}

static void check_skips(hs_skip_kind kind, int size, const int *expected, int count)
{
    CHECK(hs_schedule_build(&(hs_skips){.kind = kind}, size, rounds) == count);
    for (int k = 0; k < count; k++)
        CHECK(rounds[k].skip == expected[k]);
}

static int first_gap(const hs_skips *skips, int size)
{
    uint64_t sums = 1;
    for (int i = 0; i < skips->count; i++)
        sums |= sums << skips->list[i];
    for (int distance = 1; distance < size; distance++)
        if (!(sums >> distance & 1))
            return distance;
    return 0;
}

/* Every list of skips below `limit`. Returns how many reach all distances. */
static int check_all_lists(int size, int limit)
{
    int valid = 0;
    for (unsigned set = 1; set < 1U << (limit - 1); set++) {
        hs_skips skips = {.kind = HS_SKIPS_LIST};
        for (int skip = limit - 1; skip > 0; skip--)
            if (set >> (skip - 1) & 1)
                skips.list[skips.count++] = skip;
        CHECK(hs_skips_unreachable(&skips, size) == first_gap(&skips, size));
        if (first_gap(&skips, size) == 0) {
            CHECK(check_schedule(&skips, size, 1) <= skips.count);
            valid++;
        }
    }
    return valid;
}

int main(void)
{
    check_named_sequences();
    check_skips(HS_SKIPS_HALVING, 22, (int[]){11, 6, 3, 2, 1}, 5);
    check_skips(HS_SKIPS_DOUBLING, 22, (int[]){16, 8, 4, 2, 1}, 5);
    check_skips(HS_SKIPS_SQRT, 22, (int[]){17, 12, 7, 4, 2, 1}, 6);
    int valid = 0;
    for (int size = 2; size <= 14; size++) {
        valid += check_all_lists(size, size);
        check_all_lists(size, size + 2);
    }
    CHECK_THAT(valid == 2871, "%d valid lists", valid);
    return 0;
}
