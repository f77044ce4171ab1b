"""A direct mean solve in which the ranks share the right-hand sides instead of the factor."""

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from sgpetsc.arrays import Floats, offsets, share
from sgpetsc.linalg.matrices import Matrices


class Replicas:
    """Each rank has a copy of the whole of K_0. All calls are collective.

    A distributed triangular solve gains little from a few ranks, whereas whole vectors dealt out
    among them need two messages per pair of ranks and no waiting in between.
    """

    def __init__(self, matrices: Matrices) -> None:
        self._source, self._comm = matrices.mats[0], matrices.comm
        self._counts = np.array(self._comm.allgather(matrices.rows))
        self.mat = self._source.getRedundantMatrix(self._comm.size, PETSc.COMM_SELF)

    def refresh(self) -> None:
        self._source.getRedundantMatrix(self._comm.size, PETSc.COMM_SELF, out=self.mat)

    def deal(self, parts: Floats) -> Floats:
        """From (vectors, own rows) to this rank's share of the vectors, whole."""
        shares, mine = self._shares(len(parts))
        received = np.empty(mine * self._counts.sum())
        sent = np.ascontiguousarray(parts), shares * parts.shape[1], MPI.DOUBLE
        self._comm.Alltoallv(sent, (received, mine * self._counts, MPI.DOUBLE))
        blocks = np.split(received, mine * offsets(self._counts)[1:-1])
        return np.hstack(
            [block.reshape(mine, rows) for block, rows in zip(blocks, self._counts, strict=True)]
        )

    def collect(self, whole: Floats, parts: Floats) -> None:
        """The reverse of `deal`, into contiguous `parts`."""
        shares, mine = self._shares(len(parts))
        sent = np.concatenate(
            [block.ravel() for block in np.hsplit(whole, offsets(self._counts)[1:-1])]
        )
        self._comm.Alltoallv(
            (sent, mine * self._counts, MPI.DOUBLE), (parts, shares * parts.shape[1], MPI.DOUBLE)
        )

    def _shares(self, vectors: int) -> tuple[np.ndarray, int]:
        ranges = (share(vectors, self._comm.size, rank) for rank in range(self._comm.size))
        shares = np.array([each.stop - each.start for each in ranges])
        return shares, int(shares[self._comm.rank])
