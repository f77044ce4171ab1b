"""Pseudospectral collocation: exact solves at the quadrature points, projected on the basis."""

from collections.abc import Iterable

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.methods.design import Design
from sgpetsc.methods.exact import Exact, Marcher
from sgpetsc.methods.journal import Block, Journal
from sgpetsc.methods.ranks import reduce_to_first
from sgpetsc.methods.stepper import Halt, Step


class Collocation:
    def __init__(self, exact: Exact, design: Design) -> None:
        self._comm, self._projector = exact.comm, design.projector
        self._field_size = exact.problem.model.field_size
        self._marcher = Marcher(exact, design.rule.points)

    def advance(self, increment: int, fields: str) -> Step | Halt:
        marcher, wanted = self._marcher, fields != "none"
        terms = np.zeros((self._projector.shape[1], self._field_size * wanted))

        def project(rows: slice, values: Floats) -> None:
            terms[:] += self._projector[rows].T @ values.T

        before = marcher.endings.evaluations.copy()
        readings = marcher.advance(increment, project if wanted else None)
        if marcher.reach.min() < increment:
            return marcher.first_halt()
        blocks = marcher.field_blocks(reduce_to_first(self._comm, terms), fields) if wanted else []
        return Step(
            readings, blocks, {"evaluations": int((marcher.endings.evaluations - before).max())}
        )

    def state(self, prefix: str) -> Iterable[Block]:
        return self._marcher.state(prefix)

    def restore(self, prefix: str, journal: Journal) -> None:
        self._marcher.restore(prefix, journal)

    def close(self) -> None:
        self._marcher.close()
