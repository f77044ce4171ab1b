"""The mean matrix's Cholesky factorization within each rank, as a PETSc shell preconditioner.

Each rank eliminates the rows that no higher rank touches, in nested dissection order. What is left
between the ranks is PETSc's to solve. So none holds the whole matrix or factor.
"""

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc
from scipy import sparse

from sgpetsc.arrays import Bools, Floats, Ints
from sgpetsc.direct.multifrontal import kernels
from sgpetsc.direct.multifrontal.fronts import analyse, packs_before, room_for
from sgpetsc.direct.ordering import dissect
from sgpetsc.direct.separators import branches
from sgpetsc.errors import IndefiniteError
from sgpetsc.linalg.interface import Interface
from sgpetsc.linalg.matrices import Matrices
from sgpetsc.simd import LANES, aligned_zeros, release, zero_packs

_LEAF = 32  # rows; smaller fronts would be mostly padding


class Cholesky:
    """It is right for any numbering, and fast for one by bisection. All calls are collective.

    `numbers` and `points` are those of this rank's nodes. On several ranks it needs MUMPS.
    """

    def __init__(self, matrices: Matrices, numbers: Ints, points: Floats, prefix: str) -> None:
        self._comm, halo = matrices.comm, matrices.halo
        # An entry between two ranks' rows is the higher rank's.
        rows = matrices.rows + int(np.searchsorted(halo.ghosts, halo.first_row))
        row, column = matrices.coordinates()
        is_kept = np.arange(rows) >= matrices.rows
        is_kept[row[column >= rows]] = True
        self._interface = None
        if self._comm.size > 1:
            self._interface = Interface(halo, np.flatnonzero(is_kept), f"{prefix}interface_")
        slots = np.flatnonzero(column < rows)
        row, column = row[slots], column[slots]
        branch = _branches(matrices, numbers, points, is_kept, row, column)
        self._fronts = analyse(row, column, slots, branch, matrices.rows)
        self._values = matrices.values[0]
        first_kept = int(self._fronts.first_pivot[-1])
        self._kept = slice(first_kept, first_kept + int(is_kept.sum()))
        self._factor, self._stack, self._front, self._room = map(
            aligned_zeros, room_for(self._fronts)
        )
        pivots, borders = np.array([self._fronts.pivots, self._fronts.borders], float)
        self._flops = float(((pivots + borders) ** 3 - borders**3).sum() / 3)
        self._x = zero_packs(0, self._kept.stop + 1)
        self.entries: int = self._comm.allreduce(len(self._factor))

    def refresh(self) -> None:
        """Follow new values of the matrix. Raises `IndefiniteError`."""
        is_definite = kernels.factorize(
            self._fronts, self._values, self._factor, self._stack, self._front, self._room, False
        )
        PETSc.Log.logFlops(self._flops)
        if self._interface is not None:
            is_definite = self._comm.allreduce(is_definite, MPI.LAND)
            is_definite = is_definite and self._interface.factorize(self._remainder())
        if not is_definite:
            raise IndefiniteError("the mean matrix is not positive definite")

    def _remainder(self) -> Floats:
        """What the elimination has left on the kept rows."""
        index = np.arange(self._kept.stop - self._kept.start)
        row, column = np.minimum.outer(index, index), np.maximum.outer(index, index)
        return self._stack[LANES * (packs_before(column // LANES) + row) + column % LANES]

    def solve(self, right: Floats, solution: Floats) -> None:
        """Both are contiguous, and (vectors, local rows)."""
        groups = -(-len(right) // LANES)
        if len(self._x) < groups:
            self._x = zero_packs(groups, self._x.shape[1])
        x, right = self._x[:groups], right.view()
        right.flags.writeable = False  # as PETSc's vectors are, so that one kernel serves all
        kernels.forward(self._fronts, self._factor, right, x)
        PETSc.Log.logFlops(4.0 * len(right) * len(self._factor))
        if self._interface is not None:
            vector = np.arange(len(right))
            kept = vector // LANES, self._kept, vector % LANES
            x[kept] = self._interface.solve(x[kept])
        kernels.backward(self._fronts, self._factor, x, solution, self._room)

    def rest(self) -> None:
        release(self._factor)

    def apply(self, pc: PETSc.PC, b: PETSc.Vec, x: PETSc.Vec) -> None:
        self.solve(b.getArray(readonly=True)[None], x.getArray()[None])

    applyTranspose = apply

    def view(self, pc: PETSc.PC, viewer: PETSc.Viewer) -> None:
        viewer.printfASCII(f"  multifrontal Cholesky, {self.entries} entries inside the parts\n")
        if self._interface is not None:
            self._interface.ksp.view(viewer)

    def destroy(self, pc: PETSc.PC | None = None) -> None:
        if self._interface is not None:
            self._interface.destroy()
            self._interface = None


def _branches(
    matrices: Matrices, numbers: Ints, points: Floats, is_kept: Bools, row: Ints, column: Ints
) -> Ints:
    """Each row's branch of the dissection, or 0 if it is kept."""
    block = matrices.block_size
    nodes = np.flatnonzero(~is_kept[::block])
    number = np.full(len(is_kept), -1, np.int32)
    number[block * nodes] = np.arange(len(nodes))
    lower, upper = number[row], number[column]
    is_edge = (lower >= 0) & (lower < upper)
    edges, leaf = (lower[is_edge], upper[is_edge]), _LEAF // block
    branch = np.zeros(len(is_kept) // block, np.int64)
    if points.shape[1] == 3 and len(nodes) > leaf:
        graph = sparse.csr_matrix((np.ones(len(edges[0]), np.float32), edges), (len(nodes),) * 2)
        branch[nodes] = branches(points[nodes], graph + graph.T, leaf)
    else:  # in the plane, the search for better cuts takes longer than it saves
        branch[nodes] = dissect(numbers[nodes], edges, matrices.halo.total_rows // block, leaf)
    return np.repeat(branch, block)
