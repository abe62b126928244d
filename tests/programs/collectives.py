"""An mpi4py program that knows nothing of halfskip."""

import sys

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD.Split() if sys.argv[1:] == ["split"] else MPI.COMM_WORLD
rank, size = comm.rank, comm.size
vector = np.arange(1000.0 * size)
total = vector * size * (size + 1) / 2

result = np.empty_like(vector)
comm.Allreduce(vector * (rank + 1), result)
assert (result == total).all()

block = np.empty(1000)
comm.Reduce_scatter_block(vector * (rank + 1), block)
assert (block == np.split(total, size)[rank]).all()
comm.Reduce_scatter(vector * (rank + 1), block, [1000] * size)
assert (block == np.split(total, size)[rank]).all()

assert comm.allgather({"rank": rank}) == [{"rank": i} for i in range(size)]
assert comm.bcast("text" * 1000 if rank == 1 else None, root=1) == "text" * 1000
