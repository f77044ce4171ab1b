"""Many realizations of a structure whose displacements are dictated from outside."""

from collections.abc import Callable, Iterable, Iterator
from itertools import repeat

import numpy as np

from sgpetsc.arrays import Bools, Floats
from sgpetsc.mechanics import loading
from sgpetsc.mechanics.free_strain import defer
from sgpetsc.mechanics.kernel import add_deferred, commit, couple, evaluate
from sgpetsc.mechanics.model import Values
from sgpetsc.mechanics.outputs import record_size
from sgpetsc.mechanics.probes import Probes, describe_cell, measure
from sgpetsc.mechanics.structure import Structure
from sgpetsc.mechanics.tables import EXTREMES, Batch, Elements
from sgpetsc.simd import LANES, kernel, load, store, to_batches, zero_packs

_CHUNK_PACKS = 16_384  # of moduli at a time: 1 MB, which stays in cache until it is projected


class Ensemble:
    """Arrays are (batches, n, LANES). The caller writes the displacements `u` of all nodes."""

    def __init__(self, structure: Structure, values: Values, count: int) -> None:
        self.structure, self.count = structure, count
        batches = -(-count // LANES)
        self.constants = zero_packs(batches, structure.constants.size)
        self.set_values(values)
        self.history = zero_packs(batches, structure.history_size)
        self.u = zero_packs(batches, structure.local_dofs)
        self.factors = zero_packs(batches, structure.loading.factor_count)
        self._batches = list(map(Batch, self.constants, self.history, self.factors))
        self._forces = zero_packs(structure.local_dofs)
        self._record = record_size(structure.model.mesh.dimension)
        self.record_size = self._record * len(structure.cell_elements)
        self._ones = np.ones((1, LANES))
        self._element_moduli = structure.moduli_size * structure.model.mesh.cells.shape[1]
        self._chunk = max(16, _CHUNK_PACKS // (self._element_moduli * max(batches, 1)))

    def set_values(self, values: Values) -> None:
        self.constants[:] = to_batches(self.structure.constants.fill(values, self.count))

    def begin_step(self, start: float, end: float) -> None:
        for factors in self.factors:
            loading.set_factors(self.structure.loading, self._times(start, end), factors)

    def defer_strains(self, start: float, end: float) -> None:
        """Take the free strains between these times to first order; see `free_strain`."""
        ends, times = self.structure.loading.stage_ends, self._times(start, end)
        for factors in self.factors if len(self.structure.elements.strains) else ():
            defer(ends, times, self._ones, factors)

    def internal_forces(self) -> Iterator[Floats]:
        """g in the owned rows, batch by batch; each array is valid until the next."""
        el = self.structure.elements
        for batch, u in zip(self._batches, self.u, strict=True):
            self._forces[:] = 0
            evaluate(el, 0, len(el.law), batch, u, self._ones, self._forces, self._forces[:0])
            if len(el.strains):  # a step that defers starts with a tangent without softening
                add_deferred(el, batch, u, 0 * self._ones, self._forces)
            yield self._forces[: self.structure.dofs]

    def moduli(self, softening: float) -> Iterator[tuple[int, int, Floats]]:
        """D dv for one range of elements after another, as (size × points, batches × LANES)."""
        el = self.structure.elements
        room = zero_packs(self._element_moduli * self._chunk)
        columns = zero_packs(len(room), len(self.u)).reshape(len(room), len(self.u) * LANES)
        arrays = (
            self.constants,
            self.history,
            self.factors,
            self.u,
            softening * self._ones,
            self._forces,
            room,
        )
        for first in range(0, len(el.law), self._chunk):
            last = min(first + self._chunk, len(el.law))
            points = int(el.first_point[last] - el.first_point[first])
            used = columns[: self.structure.moduli_size * points]
            _moduli_by_column(el, first, last, *arrays, used)
            yield first, last, used

    def forces(self) -> Iterator[Floats]:
        """The external forces, batch by batch."""
        return self._loads(loading.add_forces, self.factors)

    def stage_forces(self, time: float) -> Iterator[Floats]:
        """Those of the stage under way at this time, at a factor of 1."""
        return self._loads(loading.add_stage_forces, repeat(self._times(time, time)))

    def motions(self, start: float, end: float) -> Iterator[Floats]:
        """The displacements that are prescribed during a step."""
        return self._loads(loading.add_motions, repeat(self._times(start, end)))

    def _loads(self, add: Callable[..., None], amounts: Iterable[Floats]) -> Iterator[Floats]:
        for constants, amount in zip(self.constants, amounts, strict=False):
            packs = np.zeros((self.structure.dofs, LANES))
            add(self.structure.loading, constants, amount, packs)
            yield packs

    def _times(self, start: float, end: float) -> Floats:
        return np.array([[start], [end]]) * self._ones

    def outputs(self, held: Bools) -> Floats:
        """This part's share of the outputs, as (batches, outputs, LANES). Call before `commit`."""
        structure, record = self.structure, zero_packs(self._record)
        outputs = zero_packs(len(self.u), len(structure.model.outputs))
        forces = zip(self.internal_forces(), self.forces(), strict=True)
        for batch, u, out, (g, f) in zip(self._batches, self.u, outputs, forces, strict=True):
            reactions = (g - f) * held[:, None]
            measure(structure.elements, structure.probes, batch, u, g, reactions, record, out)
        return outputs

    def cell_records(self) -> Iterator[Floats]:
        """The owned cells' records, (cells × record, LANES) by batch. Call before `commit`."""
        records = zero_packs(self.record_size)
        for batch, u in zip(self._batches, self.u, strict=True):
            _describe_all(self.structure.elements, self.structure.probes, batch, u, records)
            yield records

    def couple(self, updates: Floats | float) -> None:
        """Bring the coupled laws' factors up to `u`; see `stepping.update_due`."""
        el, near = self.structure.elements, self.structure.neighbourhoods
        for batch, u, flags in zip(self._batches, self.u, self._by_lane(updates), strict=True):
            couple(el, near, batch, u, flags)

    def commit(self, chosen: Floats | float = 1.0) -> Floats:
        """Make `u` the committed state. Returns the extremes, as (batches, EXTREMES, LANES)."""
        el, extremes = self.structure.elements, zero_packs(len(self.u), EXTREMES)
        for b, flags in enumerate(self._by_lane(chosen)):
            commit(el, self.structure.watches, self._batches[b], self.u[b], flags, extremes[b])
        return extremes

    def _by_lane(self, values: Floats | float) -> Floats:
        """From one for all realizations, or for each."""
        return to_batches(values * np.ones((1, self.count)))


@kernel
def _moduli_by_column(
    el: Elements,
    first: int,
    last: int,
    constants: Floats,
    history: Floats,
    factors: Floats,
    u: Floats,
    softening: Floats,
    forces: Floats,
    room: Floats,
    columns: Floats,
) -> None:
    for b in range(len(u)):
        evaluate(
            el,
            first,
            last,
            Batch(constants[b], history[b], factors[b]),
            u[b],
            softening,
            forces,
            room,
        )
        for i in range(len(columns)):
            store(columns, i * len(u) + b, load(room, i))


@kernel
def _describe_all(el: Elements, probes: Probes, batch: Batch, u: Floats, records: Floats) -> None:
    cells = len(probes.cell_elements)
    for i in range(cells):
        describe_cell(el, probes, i, batch, u, records[len(records) // cells * i :])
