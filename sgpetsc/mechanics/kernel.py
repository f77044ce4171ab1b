"""The element kernel that every method runs, with one realization in each lane."""

from sgpetsc.arrays import Floats
from sgpetsc.mechanics import materials
from sgpetsc.mechanics.materials import steel
from sgpetsc.mechanics.materials.law import Moduli, Site, Tensor
from sgpetsc.mechanics.model import CELL_RECORD
from sgpetsc.mechanics.tables import Batch, Elements
from sgpetsc.simd import Pack, inline, kernel, load, maximum, splat, store, where

WEIGHT = 8
CARRIED, BONDED, SURFACE = 3, 4, 5
# The rows in which `commit` reports the most strained steel and concrete, each followed by its
# cell.
YIELDING, CRUSHING, EXTREMES = 0, 2, 4


@inline
def _gather(el: Elements, e: int, u: Floats, axis: int) -> tuple[Pack, ...]:
    n = el.nodes
    return (
        load(u, 2 * n[e, 0] + axis),
        load(u, 2 * n[e, 1] + axis),
        load(u, 2 * n[e, 2] + axis),
        load(u, 2 * n[e, 3] + axis),
    )


@inline
def _derivative(el: Elements, p: int, axis: int, nodal: tuple[Pack, ...]) -> Pack:
    g, k = el.points, 4 * axis
    return (
        g[p, k] * nodal[0]
        + g[p, k + 1] * nodal[1]
        + g[p, k + 2] * nodal[2]
        + g[p, k + 3] * nodal[3]
    )


@inline
def _strain(el: Elements, e: int, p: int, u: Floats) -> Tensor:
    """ε = B u."""
    x, y = _gather(el, e, u, 0), _gather(el, e, u, 1)
    shear = _derivative(el, p, 1, x) + _derivative(el, p, 0, y)
    return _derivative(el, p, 0, x), _derivative(el, p, 1, y), shear


@inline
def _site(el: Elements, batch: Batch, e: int, p: int) -> Site:
    memory = el.first_memory[e] + (p - el.first_point[e]) * el.point_memory[e]
    return Site(batch.constants, el.constants_at[e], batch.history, memory, el.size[e])


@inline
def _layer(el: Elements, site: Site, e: int, k: int, strain: Tensor) -> tuple[Site, Pack, Pack]:
    """A layer's site, its strain along the bars, and its amount."""
    memory = site.first_memory + el.point_memory[e] - (el.first_layer[e + 1] - k)
    bars = Site(site.constants, el.layer_constants_at[k], site.history, memory, site.size)
    along = el.layers[k, 0] * strain[0] + el.layers[k, 1] * strain[1] + el.layers[k, 2] * strain[2]
    return bars, along, load(site.constants, el.layer_amount_at[k])


@inline
def _add_along(el: Elements, k: int, total: Tensor, value: Pack) -> Tensor:
    t = el.layers
    return total[0] + t[k, 0] * value, total[1] + t[k, 1] * value, total[2] + t[k, 2] * value


@inline
def _respond(
    el: Elements, site: Site, e: int, strain: Tensor, softening: Pack
) -> tuple[Tensor, Moduli]:
    """Concrete and steel together: σ = σ_c + Σ ρ σ_s t and D = D_c + D_s."""
    stress, d = materials.respond(el.law[e], site, strain, softening)
    for k in range(el.first_layer[e], el.first_layer[e + 1]):
        if el.layers[k, CARRIED] == 0.0:
            continue
        bars, along, amount = _layer(el, site, e, k, strain)
        tension, slope = steel.respond(bars, along, softening)
        ratio = el.layers[k, CARRIED] * amount
        stress, slope = _add_along(el, k, stress, ratio * tension), ratio * slope
        row_1 = _add_along(el, k, (d[0], d[1], d[2]), el.layers[k, 0] * slope)
        row_2 = _add_along(el, k, (d[1], d[3], d[4]), el.layers[k, 1] * slope)
        row_3 = _add_along(el, k, (d[2], d[4], d[5]), el.layers[k, 2] * slope)
        d = (row_1[0], row_1[1], row_1[2], row_2[1], row_2[2], row_3[2])
    return stress, d


@inline
def add_to(array: Floats, index: int, value: Pack) -> None:
    store(array, index, load(array, index) + value)


@kernel
def evaluate(
    el: Elements,
    first: int,
    last: int,
    batch: Batch,
    u: Floats,
    softening: Floats,
    forces: Floats,
    moduli: Floats,
) -> None:
    """Add g = ∫ Bᵀ σ dv of a range of elements to `forces`.

    Unless `moduli` is empty, it receives D dv, six packs for each point of the range. `softening`
    is one pack: the share of negative slopes that D keeps.
    """
    keep, g = load(softening, 0), el.points
    for e in range(first, last):
        thickness = load(batch.constants, el.thickness_at[e])
        for p in range(el.first_point[e], el.first_point[e + 1]):
            stress, d = _respond(el, _site(el, batch, e, p), e, _strain(el, e, p, u), keep)
            volume = g[p, WEIGHT] * thickness
            xx, yy, xy = volume * stress[0], volume * stress[1], volume * stress[2]
            for a in range(4):
                add_to(forces, 2 * el.nodes[e, a], g[p, a] * xx + g[p, 4 + a] * xy)
                add_to(forces, 2 * el.nodes[e, a] + 1, g[p, 4 + a] * yy + g[p, a] * xy)
            if len(moduli):
                for i in range(6):
                    store(moduli, 6 * (p - el.first_point[first]) + i, volume * d[i])


@inline
def _note_extreme(extremes: Floats, row: int, value: Pack, cell: int) -> None:
    larger = value > load(extremes, row)
    store(extremes, row, where(larger, value, load(extremes, row)))
    store(extremes, row + 1, where(larger, cell, load(extremes, row + 1)))


@kernel
def commit(el: Elements, batch: Batch, u: Floats, flags: Floats, extremes: Floats) -> None:
    """Make u the committed state in the lanes where the pack `flags` is positive."""
    lanes = load(flags, 0) > 0.0
    for row in range(EXTREMES):
        store(extremes, row, 0.0)
    for e in range(len(el.law)):
        yielding = crushing = splat(0.0)
        for p in range(el.first_point[e], el.first_point[e + 1]):
            site, strain = _site(el, batch, e, p), _strain(el, e, p, u)
            for k in range(el.first_layer[e], el.first_layer[e + 1]):
                bars, along, amount = _layer(el, site, e, k, strain)
                carries = el.layers[k, CARRIED] * amount > 0.0
                yielding = maximum(yielding, where(carries, steel.commit(bars, along, lanes), 0.0))
            crushing = maximum(crushing, materials.commit(el.law[e], site, strain, lanes))
        _note_extreme(extremes, YIELDING, yielding, el.cell[e])
        _note_extreme(extremes, CRUSHING, crushing, el.cell[e])


@kernel
def couple(el: Elements, batch: Batch, u: Floats, flags: Floats) -> None:
    """Update the coupled laws' factors to u.

    The pack `flags` counts this step's updates, or is 0.
    """
    lanes, again, zero = load(flags, 0) > 0.0, load(flags, 0) > 1.0, splat(0.0)
    for e in range(len(el.law)):
        for p in range(el.first_point[e], el.first_point[e + 1]):
            site, strain = _site(el, batch, e, p), _strain(el, e, p, u)
            surfaces = reserves = (zero, zero, zero)
            for k in range(el.first_layer[e], el.first_layer[e + 1]):
                bars, along, amount = _layer(el, site, e, k, strain)
                ratio = el.layers[k, BONDED] * amount
                surfaces = _add_along(el, k, surfaces, el.layers[k, SURFACE] * ratio)
                reserves = _add_along(el, k, reserves, ratio * steel.reserve(bars, along))
            materials.couple(el.law[e], site, strain, (surfaces, reserves), lanes, again)


@kernel
def describe(el: Elements, e: int, batch: Batch, u: Floats, record: Floats) -> None:
    """Write one element's record of means, in the order of `CELL_FIELDS`. Call before `commit`."""
    area = 0.0
    for p in range(el.first_point[e], el.first_point[e + 1]):
        area += el.points[p, WEIGHT]
    for i in range(CELL_RECORD):
        store(record, i, 0.0)
    for p in range(el.first_point[e], el.first_point[e + 1]):
        site, strain = _site(el, batch, e, p), _strain(el, e, p, u)
        stress = _respond(el, site, e, strain, splat(1.0))[0]
        values = strain + stress + materials.describe(el.law[e], site, strain)
        for i in range(CELL_RECORD):
            add_to(record, i, el.points[p, WEIGHT] / area * values[i])
