"""Exact solves of realizations, shared among the ranks."""

import functools
from collections.abc import Callable, Iterator

import numpy as np
from mpi4py import MPI
from numpy.lib.recfunctions import structured_to_unstructured

from sgpetsc.arrays import Floats, Ints, share
from sgpetsc.equilibrium.solver import Paths, Solver
from sgpetsc.equilibrium.stepping import controls_from, new_controls
from sgpetsc.geometry.parts import Runs
from sgpetsc.mechanics.readings import reading_size
from sgpetsc.methods.journal import Block, Journal, cell_blocks, node_blocks
from sgpetsc.methods.problem import Problem
from sgpetsc.methods.protocols import Halt
from sgpetsc.parallel.messages import all_gather
from sgpetsc.simd import LANES, to_batches, zero_packs


class Realizations:
    """A rank builds its solver only once it has a realization to solve."""

    def __init__(self, problem: Problem, comm: MPI.Comm) -> None:
        self.problem, self.comm = problem, comm

    @functools.cached_property
    def solver(self) -> Solver:
        analysis = self.problem.analysis
        return Solver(self.problem.model, analysis.tolerance, analysis.newton == "plain")

    def paths(self, points: Floats) -> Paths:
        """Solve at these points on this rank alone."""
        # Neighbouring lanes that crack at the same time let the kernel skip more branches.
        order = np.argsort(points[:, 0], kind="stable")
        readings, endings = self.solver.solve(self.problem.values(points[order]), len(points))
        back = np.argsort(order)
        return Paths(readings[back], endings[back])


class Lockstep:
    """Realizations that take each increment together, and so are all in memory. Collective."""

    def __init__(self, exact: Realizations, points: Floats) -> None:
        self._exact, self._comm, self.count = exact, exact.comm, len(points)
        self._model = exact.problem.model
        mine = share(len(points), self._comm.size, self._comm.rank)
        self.endings = new_controls(len(points))
        """Each realization's control record, on all ranks."""
        self._mine, self._batches = mine, []
        if mine.stop > mine.start:
            solver, values = exact.solver, exact.problem.values(points[mine])
            constants = solver.structure.constants.fill(values, mine.stop - mine.start)
            for b, packs in enumerate(to_batches(constants)):
                first = mine.start + b * LANES
                rows, state = slice(first, min(first + LANES, mine.stop)), solver.new_state(packs)
                state.controls.sample[: rows.stop - first] = np.arange(first, rows.stop)
                self._batches.append((rows, state))

    @property
    def reach(self) -> Ints:
        """How many increments each realization has reached."""
        return self.endings.time.astype(int)

    def first_halt(self) -> Halt:
        first = self.endings[self.endings.time.argmin()]
        return Halt(float(first.time), int(first.status))

    def close(self) -> None:
        self._batches = []

    def advance(
        self, increment: int, visit: Callable[[slice, Floats], None] | None = None
    ) -> Floats:
        """The readings (realizations, n) on all ranks, NaN for those that have failed.

        `visit(rows, fields)` is called with each batch's fields as (n, realizations): the
        displacements, the internal forces and the cells' records.
        """
        readings = np.full((self.count, 1, reading_size(self._model)), np.nan)
        fields = zero_packs(self._model.field_size) if visit and self._batches else None
        for rows, state in self._batches:
            self._exact.solver.advance(state, increment, readings, self.endings, fields=fields)
            if visit and fields is not None:
                visit(rows, fields[:, : rows.stop - rows.start])
        if self._batches:
            self._exact.solver.rest()
        if self._comm.size > 1:
            parts = all_gather(self._comm, (readings[self._mine], self.endings[self._mine]))
            readings = np.concatenate([part[0] for part in parts])
            self.endings[:] = np.concatenate([part[1] for part in parts])
        return readings[:, 0]

    def field_blocks(self, terms: Floats, wanted: str) -> list[Block]:
        """Split (terms, field_size) into named fields, on rank 0."""
        mesh = self._model.mesh
        nodes, dofs = Runs.whole(len(mesh.points)), mesh.points.size
        u, forces, records = np.split(terms, [dofs, 2 * dofs], axis=1)
        blocks = node_blocks("displacement", u, nodes, mesh)
        if wanted == "all":
            blocks += node_blocks("internal_force", forces, nodes, mesh)
            blocks += cell_blocks(records, Runs.whole(len(mesh.cells)), mesh)
        return blocks if self._comm.rank == 0 else []

    def state(self, prefix: str) -> Iterator[Block]:
        if self._comm.rank == 0:
            controls = structured_to_unstructured(self.endings, float)
            yield Block(f"{prefix}/controls", controls.shape, (0, 0), controls)
        for name, rows, lanes in self._arrays(prefix):
            yield Block(name, (self.count, len(lanes)), (rows.start, 0), lanes.T)

    def restore(self, prefix: str, journal: Journal) -> None:
        self.endings[:] = controls_from(journal.read(f"{prefix}/controls", ()))
        self.endings.sample = np.arange(self.count)
        for rows, state in self._batches:
            state.controls[: rows.stop - rows.start] = self.endings[rows]
        for name, rows, lanes in self._arrays(prefix):
            lanes[:] = journal.read(name, (rows,)).T

    def _arrays(self, prefix: str) -> Iterator[tuple[str, slice, Floats]]:
        for rows, state in self._batches:
            used = rows.stop - rows.start
            yield f"{prefix}/history", rows, state.batch.history[:, :used]
            yield f"{prefix}/committed", rows, state.committed[:, :used]
            yield f"{prefix}/last_change", rows, state.last_change[:, :used]
            if self._model.is_controlled:
                yield f"{prefix}/factors", rows, state.batch.factors[:, :used]
