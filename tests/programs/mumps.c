/* Solves a system with sequential MUMPS. Its mpi.h is MUMPS's own, or else the real one. */
#if __has_include(<dmumps_c.h>)
#include <dmumps_c.h>
#include <mpi.h>
#include <stdio.h>

enum { START = -1, END = -2, SOLVE = 6, WORLD = -987654 };

static void run(DMUMPS_STRUC_C *solver, int job)
{
    solver->job = job;
    dmumps_c(solver);
}

int main(void)
{
    static DMUMPS_STRUC_C solver = {.par = 1, .comm_fortran = WORLD};
    static MUMPS_INT diagonal[] = {1, 2};
    static double matrix[] = {1, 2};
    static double x[] = {1, 4};
    int rank = -1;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    double start = MPI_Wtime();
    run(&solver, START);
    solver.icntl[2] = 0; /* no report */
    solver.n = solver.nz = 2;
    solver.irn = solver.jcn = diagonal;
    solver.a = matrix;
    solver.rhs = x;
    run(&solver, SOLVE);
    run(&solver, END);
#ifdef MPI_VERSION
    MPI_Allreduce(MPI_IN_PLACE, x, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
#endif
    fprintf(stderr, "x = %g %g\n", x[0], x[1]);
    int wrong = rank < 0 || MPI_Wtime() < start;
    MPI_Finalize();
    return wrong;
}
#endif
