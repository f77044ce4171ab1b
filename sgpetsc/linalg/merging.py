"""The dense solve on the rows where the ranks' parts meet, by merging the parts in pairs."""

from dataclasses import dataclass, field

import numpy as np
from mpi4py import MPI
from scipy import linalg

from sgpetsc.arrays import Floats, Ints
from sgpetsc.parallel.messages import receive, send


@dataclass
class _Merge:
    """The rows of this rank's part and of a partner's. The first `pivots` are in no other part."""

    partner: int
    ours: Ints
    theirs: Ints
    size: int
    pivots: int
    factor: Floats = field(init=False)
    """U in the pivots' rows."""

    def solve_triangle(self, right: Floats, *, transposed: bool) -> Floats:
        if not right.size:
            return right
        triangle = self.factor[:, : self.pivots]
        return linalg.solve_triangular(triangle, right, int(transposed), check_finite=False)


class Merging:
    """Each rank has a share of the matrix on some `rows`, and the matrix is the sum of those.

    A row is in the parts from its owner's up to that of rank `highest`, and this rank owns rows
    from `first_row` on. All calls are collective, and take log₂(ranks) rounds of messages.
    """

    def __init__(self, comm: MPI.Comm, rows: Ints, highest: Ints, first_row: int) -> None:
        self._comm, self._merges, span = comm, list[_Merge](), 1
        while span < comm.size and comm.rank % (2 * span) == 0:
            if (partner := comm.rank + span) < comm.size:
                their_rows, their_highest = comm.recv(source=partner)
                both, first, index = np.unique(
                    np.append(rows, their_rows), return_index=True, return_inverse=True
                )
                highest = np.append(highest, their_highest)[first]
                is_left = (both < first_row) | (highest >= partner + span)
                order = np.argsort(is_left, kind="stable")
                ours, theirs = np.split(np.argsort(order)[index], [len(rows)])
                self._merges.append(_Merge(partner, ours, theirs, len(both), int((~is_left).sum())))
                rows, highest = both[is_left], highest[is_left]
            span *= 2
        self._above = comm.rank - span if comm.rank else None
        if self._above is not None:
            comm.send((rows, highest), self._above)

    def factorize(self, share: Floats | None) -> bool:
        """Returns whether the matrix is positive definite. A share of None says that it is not."""
        for merge in self._merges:
            theirs = receive(self._comm, merge.partner)
            share = None if share is None or theirs is None else _eliminate(merge, share, theirs)
        if self._above is not None:
            send(self._comm, share, self._above)
        return self._comm.bcast(share is not None)

    def solve(self, share: Floats) -> Floats:
        """From this rank's share of the right-hand sides (rows, vectors) to their solution."""
        halfway = []
        for merge in self._merges:
            right = np.zeros((merge.size, share.shape[1]))
            right[merge.ours] = share
            right[merge.theirs] += self._comm.recv(source=merge.partner)
            halfway.append(merge.solve_triangle(right[: merge.pivots], transposed=True))
            share = right[merge.pivots :] - merge.factor[:, merge.pivots :].T @ halfway[-1]
        solution = share
        if self._above is not None:
            self._comm.send(share, self._above)
            solution = self._comm.recv(source=self._above)
        for merge in reversed(self._merges):
            right = halfway.pop() - merge.factor[:, merge.pivots :] @ solution
            solution = np.vstack([merge.solve_triangle(right, transposed=False), solution])
            self._comm.send(solution[merge.theirs], merge.partner)
            solution = solution[merge.ours]
        return solution


def _eliminate(merge: _Merge, ours: Floats, theirs: Floats) -> Floats | None:
    """The Schur complement of the merged parts' pivots."""
    matrix, n = np.zeros((merge.size, merge.size)), merge.pivots
    matrix[np.ix_(merge.ours, merge.ours)] = ours
    matrix[np.ix_(merge.theirs, merge.theirs)] += theirs
    merge.factor = factor = np.asfortranarray(matrix[:n])
    try:
        factor[:, :n] = np.linalg.cholesky(matrix[:n, :n]).T
    except np.linalg.LinAlgError:
        return None
    factor[:, n:] = merge.solve_triangle(factor[:, n:], transposed=True)
    return matrix[n:, n:] - factor[:, n:].T @ factor[:, n:]
