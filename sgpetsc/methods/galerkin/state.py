"""The committed state on a rank's part of the mesh, and its place in a checkpoint."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from sgpetsc.arrays import Floats, concatenated_ranges
from sgpetsc.equilibrium import stepping
from sgpetsc.mechanics.structure import Structure
from sgpetsc.methods.galerkin.projection import Projection
from sgpetsc.methods.journal import Block, Journal
from sgpetsc.parallel.ranks import Grid
from sgpetsc.simd import LANES

_SKIPPED = 1 << 16  # a gap in the history beyond which it pays to read twice


class State:
    """Of an expansion, with one control record, or of samples, with one for each."""

    def __init__(
        self, structure: Structure, projection: Projection, grid: Grid, records: int
    ) -> None:
        self._structure, self._projection, self._grid = structure, projection, grid
        self.controls = stepping.new_controls(records)
        self.u, self.last_change = np.zeros((2, projection.terms, structure.dofs))
        rows = structure.loading.factor_count * structure.model.is_controlled
        self.factors = np.zeros((rows, projection.count))
        """Of a model with a control, for all points."""
        self.history = projection.ensemble.history
        self._cells, firsts = np.unique(structure.elements.cell, return_index=True)
        self._memory = structure.elements.first_memory[np.append(firsts, -1)].astype(np.int64)
        """Where the history of each of this part's cells starts, and the last ends."""
        own, sizes = structure.cells.numbers, np.zeros(len(structure.model.mesh.cells))
        sizes[own] = np.diff(self._memory)[np.searchsorted(self._cells, own)]
        ends = np.cumsum(grid.agree(sizes), out=sizes)
        self._stored = ends[self._cells].astype(np.int64) - np.diff(self._memory)
        """Where it starts in the whole mesh's."""
        self._total = int(ends[-1])

    @property
    def arrays(self) -> list[np.ndarray]:
        return [self.controls, self.u, self.last_change, self.history, self.factors]

    def copy_sample(self, row: int, source: "State", its_row: int) -> None:
        """Between the states of samples, where each rank has them all."""
        for ours, theirs in zip(self.arrays[:3], source.arrays[:3], strict=True):
            ours[row] = theirs[its_row]
        self.factors[:, row] = source.factors[:, its_row]
        lanes = slice(row % LANES, None if row + 1 == len(self.u) else row % LANES + 1)
        history = source.history[its_row // LANES, :, its_row % LANES, None]
        self.history[row // LANES, :, lanes] = history

    def blocks(self, prefix: str) -> Iterator[Block]:
        """In the layout of `Lockstep`, which a resume on other ranks may use. Not collective."""
        structure = self._structure
        if self._grid.world.rank == 0:
            controls = structured_to_unstructured(self.controls, float)
            yield Block(f"{prefix}/controls", controls.shape, (0, 0), controls)
            if len(self.factors):
                yield Block(f"{prefix}/factors", self.factors.T.shape, (0, 0), self.factors.T)
        shape = len(self.u), structure.model.mesh.points.size
        for name, terms in self._nodal(prefix) if self._grid.leads else ():
            for stored, local in structure.rows:
                yield Block(name, shape, (0, stored.start), terms[:, local])
        shape = self._projection.count, self._total
        runs = np.searchsorted(self._cells, [structure.cells.starts, structure.cells.stops]).T
        for rows, lanes in self._lanes():
            for a, b in runs[runs[:, 0] < runs[:, 1]]:
                own = lanes[self._memory[a] : self._memory[b]].T
                yield Block(f"{prefix}/history", shape, (rows.start, int(self._stored[a])), own)

    def restore(self, prefix: str, journal: Journal) -> None:
        """It reads only the stretches that hold this part."""
        self.controls[:] = stepping.controls_from(journal.read(f"{prefix}/controls", ()))
        if len(self.factors):
            self.factors[:] = journal.read(f"{prefix}/factors", ()).T
        for name, terms in self._nodal(prefix):
            for stored, local in self._structure.rows:
                terms[:, local] = journal.read(name, (slice(None), stored))
        wanted = concatenated_ranges(self._stored, np.diff(self._memory))
        runs = np.flatnonzero(np.diff(wanted, prepend=-(1 << 40), append=1 << 60) > _SKIPPED)
        for rows, lanes in self._lanes():
            for a, b in pairwise(runs):
                stretch = slice(wanted[a], wanted[b - 1] + 1)
                span = journal.read(f"{prefix}/history", (rows, stretch))
                lanes[a:b] = span[:, wanted[a:b] - wanted[a]].T

    def _nodal(self, prefix: str) -> list[tuple[str, Floats]]:
        return [(f"{prefix}/committed", self.u), (f"{prefix}/last_change", self.last_change)]

    def _lanes(self) -> Iterator[tuple[slice, Floats]]:
        mine = self._projection.mine
        for b, packs in enumerate(self.history):
            first = mine.start + b * LANES
            used = min(LANES, mine.stop - first)
            yield slice(first, first + used), packs[:, :used]
