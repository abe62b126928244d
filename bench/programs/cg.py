"""PETSc's conjugate gradients on a 2-D Laplacian: 3,000 iterations, 19,881 unknowns.

With the argument `gamg`, 100 iterations with algebraic multigrid instead.
Prints the seconds of the solve, and a digest of the residual history.
"""
import hashlib
import sys
import time

from petsc4py import PETSc

SIDE = 141
PRECONDITIONER = sys.argv[1] if sys.argv[1:] else "none"
ITERATIONS = 3000 if PRECONDITIONER == "none" else 100


def laplacian() -> PETSc.Mat:
    """Its coefficients vary widely, so that the solver is still at work after all iterations."""
    matrix = PETSc.Mat().createAIJ([SIDE * SIDE, SIDE * SIDE], nnz=(5, 4))
    for row in range(*matrix.getOwnershipRange()):
        i, j = divmod(row, SIDE)
        diagonal = 1e-6
        for k, m in ((i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)):
            if 0 <= k < SIDE and 0 <= m < SIDE:
                weight = 10.0 ** ((row + k * SIDE + m) * 7919 % 13 / 4)
                matrix.setValue(row, k * SIDE + m, -weight)
                diagonal += weight
        matrix.setValue(row, row, diagonal)
    matrix.assemble()
    return matrix


def main() -> None:
    matrix = laplacian()
    solution, source = matrix.createVecs()
    source.setArray([row % 17 - 7.9 for row in range(*source.getOwnershipRange())])
    solver = PETSc.KSP().create()
    solver.setOperators(matrix)
    solver.setType("cg")
    solver.getPC().setType(PRECONDITIONER)
    solver.setTolerances(rtol=0, atol=0, divtol=1e300, max_it=ITERATIONS)
    solver.setConvergenceHistory(ITERATIONS + 1)
    solver.setUp()
    PETSc.COMM_WORLD.barrier()
    start = time.perf_counter()
    solver.solve(source, solution)
    seconds = time.perf_counter() - start
    digest = hashlib.sha256(solver.getConvergenceHistory().tobytes()).hexdigest()[:16]
    PETSc.Sys.Print(f"solved {solver.getIterationNumber()} {seconds:.3f} {digest}")


main()
