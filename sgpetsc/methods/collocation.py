"""Pseudospectral collocation: exact solves at the quadrature points, projected on the basis."""

from collections.abc import Iterable

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.methods.journal import Block, Journal
from sgpetsc.methods.protocols import Halt, Step
from sgpetsc.methods.realizations import Lockstep, Realizations
from sgpetsc.methods.scheme import Scheme
from sgpetsc.parallel.messages import reduce_to_first


class Collocation:
    def __init__(self, exact: Realizations, scheme: Scheme) -> None:
        self._comm, self._projector = exact.comm, scheme.projector
        self._field_size = exact.problem.model.field_size
        self._lockstep = Lockstep(exact, scheme.rule.points)

    def advance(self, increment: int, fields: str) -> Step | Halt:
        lockstep, wanted = self._lockstep, fields != "none"
        terms = np.zeros((self._projector.shape[1], self._field_size * wanted))

        def project(rows: slice, values: Floats) -> None:
            terms[:] += self._projector[rows].T @ values.T

        before = lockstep.endings.evaluations.copy()
        readings = lockstep.advance(increment, project if wanted else None)
        if lockstep.reach.min() < increment:
            return lockstep.first_halt()
        blocks = lockstep.field_blocks(reduce_to_first(self._comm, terms), fields) if wanted else []
        return Step(
            readings, blocks, {"evaluations": int((lockstep.endings.evaluations - before).max())}
        )

    def state(self, prefix: str) -> Iterable[Block]:
        return self._lockstep.state(prefix)

    def restore(self, prefix: str, journal: Journal) -> None:
        self._lockstep.restore(prefix, journal)

    def close(self) -> None:
        self._lockstep.close()
