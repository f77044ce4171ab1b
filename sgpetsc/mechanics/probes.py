"""The outputs' tables, and the kernels that read outputs and cells' records off a state."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sgpetsc.arrays import Bools, Floats, Ints
from sgpetsc.mechanics.detailing import Detailing, build_detailing
from sgpetsc.mechanics.elements import BY_DIMENSION
from sgpetsc.mechanics.model import Model
from sgpetsc.mechanics.records import describe
from sgpetsc.mechanics.sections import virtual_work
from sgpetsc.mechanics.tables import FIRST_STAGE, PRESENT_STAGE, Batch, Elements, as_table
from sgpetsc.simd import add_to, kernel, load, maximum, minimum, store

if TYPE_CHECKING:
    from sgpetsc.mechanics.structure import Structure

DISPLACEMENT, REACTION, CELL, LOAD_FACTOR, SECTION, CUT_LOAD = range(6)
_JOINS: dict[int, np.ufunc] = {0: np.add, 1: np.maximum, -1: np.minimum}
_AT_DOFS = {"displacement": DISPLACEMENT, "reaction": REACTION, "load_factor": LOAD_FACTOR}


class Probes(NamedTuple):
    """The terms of all outputs."""

    entries: Ints
    """(n, 4): output; source; dof, element or constant; channel, row of `motions` or factor."""
    weights: Floats
    starts: Floats  # of each output: 0 for a sum, −∞ for a largest term and ∞ for a least
    motions: Floats  # of each cut cell, as `elements` has them
    cell_elements: Ints
    detailing: Detailing


def build_probes(structure: "Structure") -> Probes:
    outputs, mesh = structure.model.outputs, structure.model.mesh
    amplitudes, none = BY_DIMENSION[mesh.dimension].amplitudes, mesh.points[mesh.cells[:0]]
    entries, weights, motions = [np.zeros((0, 4), int)], [np.zeros(0)], amplitudes(none, none)

    def add(output: int, source: int, places: Ints, channel: Ints | int, sizes: Floats) -> None:
        entries.append(np.column_stack(np.broadcast_arrays(output, source, places, channel)))
        weights.append(sizes)

    def owns(cells: Ints) -> Bools:
        return structure.cells.local(cells) >= 0

    for i, output in enumerate(outputs):
        if output.source in _AT_DOFS:
            dofs, here = structure.own_dofs(output.places)
            add(i, _AT_DOFS[output.source], dofs, 0, output.weights[here])
            continue
        here = owns(output.places)
        elements = structure.cell_elements[structure.cells.local(output.places[here])]
        if output.cut is None:
            add(i, CELL, elements, output.channel, output.weights[here])
            continue
        add(i, SECTION, elements, len(motions) + np.arange(len(elements)), output.weights[here])
        corners = mesh.points[mesh.cells[output.places[here]]]
        motions = np.vstack([motions, amplitudes(corners, output.cut.motions[here])])
        for stage, amount, cells, sizes in output.cut.loads:
            amounts = structure.constants.of_amount(amount, cells[owns(cells)])
            add(i, CUT_LOAD, amounts, FIRST_STAGE + stage, sizes[owns(cells)])
    return Probes(
        as_table(np.concatenate(entries)),
        np.concatenate(weights),
        np.array([-output.extreme * np.inf if output.extreme else 0.0 for output in outputs]),
        as_table(motions),
        structure.cell_elements,
        build_detailing(structure),
    )


def combine(model: Model, parts: Floats) -> Floats:
    """The outputs (realizations, outputs), from what each part of the mesh measured."""
    outputs = np.empty(parts.shape[1:])
    for i, output in enumerate(model.outputs):
        outputs[:, i] = _JOINS[output.extreme].reduce(parts[..., i])
    return outputs


@kernel
def describe_cell(
    el: Elements, probes: Probes, cell: int, batch: Batch, u: Floats, record: Floats
) -> None:
    """Write the record of an owned cell, counted from the first. Call before `commit`."""
    describe(el, probes.detailing, probes.cell_elements[cell], batch, u, record)


@kernel
def measure(
    el: Elements,
    probes: Probes,
    batch: Batch,
    u: Floats,
    internal: Floats,
    reactions: Floats,
    record: Floats,
    outputs: Floats,
) -> None:
    """Write one pack per output. `record` is room for one cell's record."""
    for i in range(len(outputs)):
        store(outputs, i, probes.starts[i])
    for i in range(len(probes.weights)):
        output, source = probes.entries[i, 0], probes.entries[i, 1]
        place, channel = np.int64(probes.entries[i, 2]), probes.entries[i, 3]
        if source == DISPLACEMENT:
            value = load(u, place)
        elif source == REACTION:
            value = load(reactions, place)
        elif source == LOAD_FACTOR:
            value = load(batch.factors, PRESENT_STAGE)
        elif source == CUT_LOAD:
            value = load(batch.factors, channel) * load(batch.constants, place)
        elif source == SECTION:
            virtual_work(el, place, batch, u, probes.motions[channel], record)
            value = load(record, 0)
        else:
            describe(el, probes.detailing, place, batch, u, record)
            value = load(record, channel)
        value = probes.weights[i] * value
        if probes.starts[output] == 0.0:
            add_to(outputs, output, value)
        elif probes.starts[output] < 0.0:
            store(outputs, output, maximum(load(outputs, output), value))
        else:
            store(outputs, output, minimum(load(outputs, output), value))
