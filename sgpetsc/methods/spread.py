"""Exact solves of a few realizations on a mesh that no rank holds whole."""

from collections.abc import Iterator

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.chaos.basis import with_degree
from sgpetsc.chaos.quadrature import Rule
from sgpetsc.mechanics.kernel import EXTREMES
from sgpetsc.methods.design import Design
from sgpetsc.methods.galerkin import Galerkin
from sgpetsc.methods.journal import Block, Journal
from sgpetsc.methods.problem import Problem
from sgpetsc.methods.ranks import Grid
from sgpetsc.methods.stepper import Halt


class SpreadMarcher:
    """A `Checker`. Galerkin's method with one term and one point is a deterministic solve."""

    def __init__(self, problem: Problem, design: Design, points: Floats, grid: Grid) -> None:
        constant, self._size = with_degree(design.basis, 0), len(problem.model.outputs) + EXTREMES
        self._solves = [
            Galerkin(problem, Design(constant, Rule(x[None], np.ones(1))), grid) for x in points
        ]

    @property
    def reach(self) -> Ints:
        return np.array([int(solve.position.time) for solve in self._solves], int)

    def first_halt(self) -> Halt:
        return min(solve.position for solve in self._solves)

    def advance(self, increment: int) -> Floats:
        readings = np.full((len(self._solves), self._size), np.nan)
        for row, solve in zip(readings, self._solves, strict=True):
            if not solve.position.status and not isinstance(
                step := solve.advance(increment, "none"), Halt
            ):
                row[:] = step.readings[0]
        return readings

    def state(self, prefix: str) -> Iterator[Block]:
        """In the layout of `Marcher`, since a resume on other ranks may use that instead."""
        for row, solve in enumerate(self._solves):
            for name, shape, start, data in solve.state(prefix):
                yield Block(name, (len(self._solves), *shape[1:]), (row, *start[1:]), data)

    def restore(self, prefix: str, journal: Journal) -> None:
        for row, solve in enumerate(self._solves):
            solve.restore(prefix, journal, first_row=row)

    def close(self) -> None:
        for solve in self._solves:
            solve.close()
