#include "comm/comm.h"

#include <stdlib.h>

static size_t table_bytes(const hs_comm *comm)
{
    size_t entry = 4 * sizeof(hs_span) + sizeof(size_t) + sizeof(hs_round) + sizeof(hs_address) +
                   2 * sizeof(int) + sizeof(bool);
    return ((size_t)comm->size + 1) * entry;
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
    tables->blocks = (hs_span *)memory;
    tables->slice = tables->blocks + entries;
    tables->lane = tables->slice + entries;
    tables->local = tables->lane + entries;
    tables->positions = (size_t *)(tables->local + entries);
    tables->rounds = (hs_round *)(tables->positions + entries);
    tables->addresses = (hs_address *)(tables->rounds + entries);
    tables->peers = (int *)(tables->addresses + entries);
    tables->distances = tables->peers + entries;
    tables->partial = (bool *)(tables->distances + entries);
    return HS_ROUTED;
}

void hs_tables_free(hs_comm *comm)
{
    if (comm->tables.blocks)
        hs_budget_return(HS_BUDGET_BYTES, table_bytes(comm));
    free(comm->tables.blocks);
    comm->tables.blocks = NULL;
}
