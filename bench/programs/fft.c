/* FFTW's own 3-D transform, forwards and back, on a grid that few numbers of ranks divide. It
 * prints its seconds, and a digest of the result. bench/applications builds it. */
#include <fftw3-mpi.h>
#include <stdint.h>
#include <string.h>

#define SIDE 49
#define TURNS 400

int main(int argc, char **argv)
{
    int rank = 0;
    ptrdiff_t planes = 0;
    ptrdiff_t first = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    fftw_mpi_init();
    size_t room = (size_t)fftw_mpi_local_size_3d(SIDE, SIDE, SIDE, MPI_COMM_WORLD, &planes, &first);
    size_t count = (size_t)planes * SIDE * SIDE;
    fftw_complex *grid = fftw_alloc_complex(room + 1);
    fftw_complex *waves = fftw_alloc_complex(room + 1);
    unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT; /* a plan that no clock has chosen */
    fftw_plan forwards =
        fftw_mpi_plan_dft_3d(SIDE, SIDE, SIDE, grid, waves, MPI_COMM_WORLD, FFTW_FORWARD, flags);
    fftw_plan back =
        fftw_mpi_plan_dft_3d(SIDE, SIDE, SIDE, waves, grid, MPI_COMM_WORLD, FFTW_BACKWARD, flags);
    double *values = grid[0];
    for (size_t i = 0; i < 2 * count; i++)
        values[i] = (double)((i + 2 * (size_t)first * SIDE * SIDE) * 7919 % 1013) / 7;
    MPI_Barrier(MPI_COMM_WORLD);
    double start = MPI_Wtime();
    for (int turn = 0; turn < TURNS; turn++) {
        fftw_execute(forwards);
        fftw_execute(back);
        for (size_t i = 0; i < 2 * count; i++)
            values[i] /= SIDE * SIDE * SIDE;
    }
    uint64_t digest = 0;
    for (size_t i = 0; i < 2 * count; i++) {
        uint64_t bits = 0;
        memcpy(&bits, &values[i], sizeof bits);
        digest = digest * 31 + bits;
    }
    MPI_Allreduce(MPI_IN_PLACE, &digest, 1, MPI_UINT64_T, MPI_BXOR, MPI_COMM_WORLD);
    if (rank == 0)
        printf("%.3f %llx\n", MPI_Wtime() - start, (unsigned long long)digest);
    MPI_Finalize();
    return 0;
}
