"""Exact solves of the check samples on the parts of a mesh."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import cached_property

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.chaos.basis import with_degree
from sgpetsc.chaos.quadrature import Rule
from sgpetsc.equilibrium.stepping import RUNNING
from sgpetsc.mechanics.structure import Structure
from sgpetsc.methods.galerkin.method import Galerkin
from sgpetsc.methods.galerkin.part import own_part
from sgpetsc.methods.galerkin.samples import Samples
from sgpetsc.methods.journal import Block, Journal
from sgpetsc.methods.problem import Problem
from sgpetsc.methods.protocols import Halt
from sgpetsc.methods.scheme import Scheme
from sgpetsc.parallel.ranks import Grid


class DistributedChecks:
    """A `Checker`. The samples try each increment together, and those that fail to, alone.

    Galerkin's method with one term and one point is that solve, with all its safeguards. So no
    sample is found to have failed because it shared a matrix.
    """

    def __init__(
        self, problem: Problem, scheme: Scheme, points: Floats, structure: Structure, grid: Grid
    ) -> None:
        self._problem, self._points, self._open = problem, points, ExitStack()
        self._one_term = Scheme(with_degree(scheme.basis, 0), Rule(points[:1], np.ones(1)))
        if grid.realizations.size > 1:
            grid = Grid(grid.world, grid.world.size)
            self._open.callback(grid.free)
            structure = own_part(problem.model, grid)
        self._structure, self._grid = structure, grid
        self._samples = self._open.enter_context(closing(Samples(problem, points, structure, grid)))
        self._state = self._samples.committed

    @cached_property
    def _alone(self) -> Galerkin:
        solver = Galerkin(self._problem, self._one_term, self._structure, self._grid)
        return self._open.enter_context(closing(solver))

    @property
    def reach(self) -> Ints:
        return self._state.controls.time.astype(int)

    def first_halt(self) -> Halt:
        return min(Halt(float(each.time), int(each.status)) for each in self._state.controls)

    def advance(self, increment: int) -> Floats:
        readings, controls = self._samples.advance(increment), self._state.controls
        for row in np.flatnonzero((controls.status == RUNNING) & (controls.time < increment)):
            self._alone.set_values(self._problem.values(self._points[row, None]))
            self._alone.committed.copy_sample(0, self._state, row)
            if not isinstance(step := self._alone.advance(increment, "none"), Halt):
                readings[row] = step.readings[0]
            self._state.copy_sample(row, self._alone.committed, 0)
        return readings

    def state(self, prefix: str) -> Iterator[Block]:
        return self._state.blocks(prefix)

    def restore(self, prefix: str, journal: Journal) -> None:
        self._state.restore(prefix, journal)

    def close(self) -> None:
        self._open.close()
