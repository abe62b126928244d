#include "comm/comm.h"

#include "job/budget.h"

#include <stdlib.h>

/* Those of the placement, then the order's, then the groups', then room for the localities that
 * these are built from. */
static size_t word_count(int size)
{
    return hs_placement_words(size) + hs_order_words(size) + (2 + HS_LOCALITY_KEYS) * (size_t)size;
}

static size_t table_bytes(const hs_comm *comm)
{
    size_t entry = 4 * sizeof(hs_span) + sizeof(size_t) + sizeof(hs_round) + sizeof(hs_address) +
                   sizeof(hs_merge) + 2 * sizeof(int) + sizeof(bool);
    return ((size_t)comm->size + 1) * entry + sizeof(hs_groups) + sizeof(hs_order) +
           word_count(comm->size) * sizeof(int) + HS_FIRST_SCRATCH;
}

hs_reason hs_tables_allocate(hs_comm *comm)
{
    if (!hs_budget_take(HS_BUDGET_BYTES, table_bytes(comm)))
        return HS_REASON_CAP;
    char *memory = malloc(table_bytes(comm));
    if (!memory) {
        hs_budget_return(HS_BUDGET_BYTES, table_bytes(comm));
        return HS_REASON_NO_MEMORY;
    }
    size_t entries = (size_t)comm->size + 1;
    hs_tables *tables = &comm->tables;
    comm->scratch = tables->first_scratch = memory;
    comm->scratch_bytes = HS_FIRST_SCRATCH;
    tables->blocks = (hs_span *)(memory + HS_FIRST_SCRATCH);
    tables->slice = tables->blocks + entries;
    tables->lane = tables->slice + entries;
    tables->local = tables->lane + entries;
    tables->groups = (hs_groups *)(tables->local + entries);
    tables->order = (hs_order *)(tables->groups + 1);
    tables->positions = (size_t *)(tables->order + 1);
    tables->rounds = (hs_round *)(tables->positions + entries);
    tables->addresses = (hs_address *)(tables->rounds + entries);
    tables->peers = (int *)(tables->addresses + entries);
    tables->distances = tables->peers + entries;
    tables->bracketing = (hs_merge *)(tables->distances + entries);
    tables->placement_words = (int *)(tables->bracketing + entries);
    tables->words = tables->placement_words + hs_placement_words(comm->size);
    tables->partial = (bool *)(tables->placement_words + word_count(comm->size));
    hs_bracketing_default(comm->size, tables->bracketing);
    return HS_ROUTED;
}

void hs_tables_free(hs_comm *comm)
{
    if (comm->tables.blocks)
        hs_budget_return(HS_BUDGET_BYTES, table_bytes(comm));
    free(comm->tables.first_scratch);
    comm->tables = (hs_tables){0};
}

void hs_comm_build_order(hs_comm *comm)
{
    hs_tables *tables = &comm->tables;
    const hs_team *team = &comm->team;
    int *words = tables->words + hs_order_words(comm->size);
    hs_locality *localities = (hs_locality *)(words + 2 * (size_t)comm->size);
    for (int rank = 0; team->size > HS_SMALL_TEAM && rank < team->size; rank++)
        localities[rank] = team->mailboxes[rank]->locality;
    hs_groups_build(tables->groups, localities, team->size, team->rank, words);
    *tables->order = hs_order_build(tables->bracketing, comm->size, &comm->placement,
                                    tables->groups, tables->words);
    tables->has_order = true;
}
