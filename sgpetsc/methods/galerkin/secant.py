"""Acceleration of the modified Newton iteration by BFGS updates of its frozen tangent."""

import numpy as np
from scipy.linalg.blas import daxpy

from sgpetsc.arrays import Floats
from sgpetsc.parallel.ranks import Grid

_MEMORY = 6


class SecantPairs:
    """The last few changes of the displacements and of the forces. All calls are collective."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._pairs: list[tuple[Floats, Floats, float]] = []
        self._last: tuple[Floats, Floats] | None = None
        self._shares: list[float] = []

    def clear(self) -> None:
        self._pairs, self._last = [], None

    def visit(self, u: Floats, residual: Floats) -> None:
        if self._last is not None:
            move, force = u - self._last[0], self._last[1] - residual
            # A pair that softens would cost the update its definiteness.
            if (work := self._dot(move, force)) > 0:
                self._pairs = [*self._pairs[1 - _MEMORY :], (move, force, work)]
        self._last = u, residual

    def reduce(self, residual: Floats) -> None:
        """The first of BFGS's two loops, before the solve. Both act on a contiguous array."""
        self._shares = []
        for move, force, work in reversed(self._pairs):
            self._shares.append(self._dot(move, residual) / work)
            _add(residual, -self._shares[-1], force)

    def extend(self, direction: Floats) -> None:
        for (move, force, work), share in zip(self._pairs, reversed(self._shares), strict=True):
            _add(direction, share - self._dot(force, direction) / work, move)

    def _dot(self, a: Floats, b: Floats) -> float:
        return float(self._grid.agree(np.array([np.vdot(a, b)]))[0])


def _add(target: Floats, factor: float, other: Floats) -> None:
    """In place, and without a temporary array."""
    if target.size:
        daxpy(other.ravel(), target.ravel(), a=factor)
