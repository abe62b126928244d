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

static const struct {
    const char *name;
    void (*run)(void);
} hazards[] = {{"solver", solver},
               {"one_sum", one_sum},
               {"new_sizes", new_sizes},
               {"first_sums", first_sums},
               {"rooted", rooted},
               {"polling", polling},
               {"running_ahead", running_ahead},
               {"idup", idup},
               {"threads", threads},
               {"callbacks", callbacks},
               {"spawn", spawn},
               {"port", port},
               {"coupled", coupled},
               {"doubts", doubts},
               {"odd_types", odd_types},
               {"undefined_bytes", undefined_bytes},
               {"small_stack", small_stack},
               {"address_space", address_space},
               {"unequal_sizes", unequal_sizes}};

int main(int argc, char **argv)
{
    int found = 0;
    while (argc > 1 && found < LENGTH(hazards) && strcmp(hazards[found].name, argv[1]) != 0)
        found++;
    CHECK_THAT(argc > 1 && found < LENGTH(hazards), "name a hazard");
    int wanted = hazards[found].run == threads ? MPI_THREAD_MULTIPLE : MPI_THREAD_SINGLE;
    int provided = 0;
    arguments = argv;
    MPI_Init_thread(&argc, &argv, wanted, &provided);
    CHECK(provided >= wanted);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    hazards[found].run();
    MPI_Finalize();
    return 0;
}
