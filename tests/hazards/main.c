/* usage: mpirun -n P hazards NAME [ARGUMENT] */
#include "hazards.h"

int rank, size;
char **arguments;

void check_sum(MPI_Comm comm, int turn)
{
    int own = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &own);
    MPI_Comm_size(comm, &ranks);
    int sum = own + turn;
    CHECK(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_INT, MPI_SUM, comm) == MPI_SUCCESS);
    CHECK_THAT(sum == ranks * (ranks - 1) / 2 + ranks * turn, "a sum of %d in turn %d", sum, turn);
}

static hazard *hazards;

void add_hazard(hazard *added)
{
    added->next = hazards;
    hazards = added;
}

int main(int argc, char **argv)
{
    const hazard *found = argc > 1 ? hazards : NULL;
    while (found && strcmp(found->name, argv[1]) != 0)
        found = found->next;
    CHECK_THAT(found, "name a hazard");
    arguments = argv;
    if (found->thread_level == STARTS_MPI_ITSELF) {
        found->run();
        return 0;
    }
    int provided = 0;
    MPI_Init_thread(&argc, &argv, found->thread_level, &provided);
    CHECK(provided >= found->thread_level);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    found->run();
    MPI_Finalize();
    return 0;
}
