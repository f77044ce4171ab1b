"""Loads, prescribed displacements and outputs at a time that may differ from lane to lane."""

from sgpetsc.arrays import Floats, Ints
from sgpetsc.mechanics.kernel import add_to, describe
from sgpetsc.mechanics.tables import DISPLACEMENT, REACTION, Batch, Elements, Loading, Probes
from sgpetsc.simd import Pack, inline, kernel, load, maximum, minimum, splat, store, where


@inline
def _progress(loading: Loading, stage: int, time: Pack) -> Pack:
    start, end = loading.stage_ends[stage], loading.stage_ends[stage + 1]
    return minimum(maximum((time - start) * (1.0 / (end - start)), 0.0), 1.0)


@inline
def _add_loads(
    loading: Loading,
    entries: Ints,
    weights: Floats,
    constants: Floats,
    span: tuple[Pack, Pack],
    total: Floats,
) -> None:
    stage, share = -1, splat(0.0)
    for i in range(len(weights)):
        if entries[i, 1] != stage:
            stage = entries[i, 1]
            share = _progress(loading, stage, span[1]) - _progress(loading, stage, span[0])
        add_to(total, entries[i, 0], weights[i] * share * load(constants, entries[i, 2]))


@kernel
def add_forces(loading: Loading, constants: Floats, times: Floats, forces: Floats) -> None:
    """Add the external forces f at the end of a step; `times` holds its start and its end."""
    span = splat(0.0), load(times, 1)
    _add_loads(loading, loading.force_entries, loading.force_weights, constants, span, forces)


@kernel
def add_motions(loading: Loading, constants: Floats, times: Floats, u: Floats) -> None:
    """Add the displacements that are prescribed during a step."""
    span = load(times, 0), load(times, 1)
    _add_loads(loading, loading.motion_entries, loading.motion_weights, constants, span, u)


@kernel
def mark_free(loading: Loading, times: Floats, free: Floats) -> None:
    """In `free`, which is 1 for dofs that are never held, set the others for a step."""
    for i in range(len(loading.held_dofs)):
        store(free, loading.held_dofs[i], where(load(times, 0) < loading.held_from[i], 1.0, 0.0))


@kernel
def measure(
    el: Elements,
    probes: Probes,
    batch: Batch,
    u: Floats,
    reactions: Floats,
    record: Floats,
    outputs: Floats,
) -> None:
    """Write one pack per output. `record` is room for one cell's record."""
    for i in range(len(outputs)):
        store(outputs, i, 0.0)
    for i in range(len(probes.weights)):
        source, place = probes.entries[i, 1], probes.entries[i, 2]
        if source == DISPLACEMENT:
            value = load(u, place)
        elif source == REACTION:
            value = load(reactions, place)
        else:
            describe(el, place, batch, u, record)
            value = load(record, probes.entries[i, 3])
        add_to(outputs, probes.entries[i, 0], probes.weights[i] * value)
