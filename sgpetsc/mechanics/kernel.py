"""The element kernel that every method runs, with one realization in each lane."""

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.mechanics import materials
from sgpetsc.mechanics.elements import add_stress, gather, scatter, strain_at
from sgpetsc.mechanics.materials import steel
from sgpetsc.mechanics.materials.site import Surroundings, Tensor, site_of
from sgpetsc.mechanics.materials.tensors import add_gradient, identity
from sgpetsc.mechanics.points import (
    ACROSS,
    BONDED,
    CARRIED,
    ROOM,
    SURFACE,
    deferred_share,
    dyad_of,
    layer_at,
    less_free_strain,
    prepare,
    resolve,
    respond,
    strain_along,
    strains_at,
)
from sgpetsc.mechanics.stiffness import moduli_size
from sgpetsc.mechanics.tables import (
    CRUSHING,
    EXTREMES,
    YIELDING,
    Batch,
    Elements,
    Neighbourhoods,
    Watches,
)
from sgpetsc.simd import (
    Pack,
    any_lane,
    dot,
    inline,
    kernel,
    load,
    loads,
    maximum,
    minimum,
    numbers,
    plus,
    scaled,
    scratch,
    splat,
    store,
    stores,
    times,
    where,
    zeros,
)


@inline
def _integrate(
    el: Elements,
    e: int,
    batch: Batch,
    u: Floats,
    softening: Pack,
    forces: Floats,
    moduli: Floats,
    at: int,
    room: Floats,
) -> None:
    """One element; its moduli go to `at`, unless that is negative."""
    thickness, motion = load(batch.constants, el.thickness_at[e]), gather(el, e, u)
    sites, total = prepare(el, batch, e, motion, room), (zeros(motion[0]), zeros(motion[1]))
    for point in range(sites.number):
        p = np.uintp(el.first_point[e] + point)
        (stress, d), volume = (
            respond(el, site_of(sites, point), e, softening),
            el.weights[p] * thickness,
        )
        total = add_stress(el, p, total, scaled(volume, stress))
        if at >= 0:
            stores(moduli, at + len(d) * point, 1, scaled(volume, d))
    scatter(el, e, total, forces)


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

    Unless `moduli` is empty, it receives D dv, one point after another, of the range. `softening`
    is one pack: the share of negative slopes that D keeps.
    """
    room = scratch(ROOM)
    if len(moduli):
        for e in range(np.uintp(first), np.uintp(last)):
            at = moduli_size(el) * (el.first_point[e] - el.first_point[first])
            _integrate(el, e, batch, u, load(softening, 0), forces, moduli, max(at, 0), room)
    else:  # a second copy, from which the compiler drops all that only D needs
        for e in range(np.uintp(first), np.uintp(last)):
            _integrate(el, e, batch, u, splat(1.0), forces, moduli, -1, room)


@kernel
def add_deferred(el: Elements, batch: Batch, u: Floats, softening: Floats, forces: Floats) -> None:
    """Add −∫ Bᵀ D_c Δε dv, for the free strains Δε that `evaluate` left out as deferred."""
    zero, room = splat(0.0), scratch(ROOM)
    for e in range(len(el.law)):
        free = zero
        for i in range(el.first_strain[e], el.first_strain[e + 1]):
            share = deferred_share(batch, el.strains[i, 0])
            free = free + share * load(batch.constants, el.strains[i, 1])
        if not any_lane(abs(free) > 0.0):
            continue
        motion = gather(el, e, u)
        sites, total = prepare(el, batch, e, motion, room), (zeros(motion[0]), zeros(motion[1]))
        for point in range(sites.number):
            site, p = site_of(sites, point), el.first_point[e] + point
            strain = strains_at(el, site)[1]
            d = materials.respond(strain, el.law[e], site, load(softening, 0))[1]
            size = -el.weights[p] * load(batch.constants, el.thickness_at[e]) * free
            total = add_stress(el, p, total, scaled(size, times(d, identity(strain))))
        scatter(el, e, total, forces)


@inline
def _note_extreme(extremes: Floats, row: int, value: Pack, cell: int) -> None:
    larger = value > load(extremes, row)
    store(extremes, row, where(larger, value, load(extremes, row)))
    store(extremes, row + 1, where(larger, cell, load(extremes, row + 1)))


@inline
def _watch(el: Elements, watches: Watches, u: Floats, extremes: Floats) -> None:
    for i in range(len(watches.terms)):
        e, terms, total = watches.entries[i, 0], watches.terms, splat(0.0)
        motion = gather(el, e, u)
        for p in range(el.first_point[e], el.first_point[e + 1]):
            total = total + dot(numbers(terms[i], 2, el.tensor), strain_at(el, p, motion))
        mean = total * (1.0 / (el.first_point[e + 1] - el.first_point[e]))
        value = minimum(mean, terms[i, 1]) - terms[i, 0]
        _note_extreme(extremes, watches.entries[i, 1], value, el.cell[e])


@kernel
def commit(
    el: Elements, watches: Watches, batch: Batch, u: Floats, flags: Floats, extremes: Floats
) -> None:
    """Make u the committed state in the lanes where the pack `flags` is positive."""
    lanes, room = load(flags, 0) > 0.0, scratch(ROOM)
    for row in range(EXTREMES):
        store(extremes, row, 0.0)
    for e in range(len(el.law)):
        yielding = crushing = splat(0.0)
        sites = resolve(el, batch, e, gather(el, e, u), room)
        for point in range(sites.number):
            site = site_of(sites, point)
            strain, concrete = strains_at(el, site)
            crack = materials.yielding_crack(concrete, el.law[e], site)
            for k in range(el.first_layer[e], el.first_layer[e + 1]):
                bars, along, amount = layer_at(el, site, e, k, strain)
                if any_lane(crack < np.inf):
                    is_across = strain_along(el, k, concrete) >= ACROSS * crack
                    spans = (el.layers[k, BONDED] * amount > 0.0) & is_across
                    yielding = maximum(yielding, where(spans, 1.0, 0.0))
                carries = el.layers[k, CARRIED] * amount > 0.0
                yielding = maximum(yielding, where(carries, steel.commit(bars, along, lanes), 0.0))
            crushing = maximum(crushing, materials.commit(concrete, el.law[e], site, lanes))
        _note_extreme(extremes, YIELDING, yielding, el.cell[e])
        _note_extreme(extremes, CRUSHING, crushing, el.cell[e])
    _watch(el, watches, u, extremes)


@inline
def _read_gauge(el: Elements, near: Neighbourhoods, gauge: int, batch: Batch, u: Floats) -> Tensor:
    """Less the free strain of the concrete that it spans."""
    even, odd, d = zeros(el.tensor), zeros(el.tensor), len(el.axes)
    for i in range(near.first_node[gauge], near.first_node[gauge + 1]):
        slopes, moved = (
            numbers(near.weights, d * i, el.axes),
            loads(u, d * near.nodes[i], 1, el.axes),
        )
        even, odd = odd, add_gradient(even, slopes, moved)
    strain = plus(even, 1.0, odd)
    for i in range(len(near.strains) if gauge + 1 < len(near.depth) else 0):
        strain = less_free_strain(batch, near.strains[i, 0], near.strains[i, 1] + gauge, strain)
    return strain


@kernel
def couple(el: Elements, near: Neighbourhoods, batch: Batch, u: Floats, flags: Floats) -> None:
    """Update the coupled laws' factors to u.

    The pack `flags` counts this step's updates, is −1 at a guess, or is 0.
    """
    lanes, again, reading = abs(load(flags, 0)) > 0.0, load(flags, 0) > 1.0, zeros(el.tensor)
    room = scratch(ROOM)
    for e in range(len(el.law)):
        if e == 0 or near.gauge[e] != near.gauge[e - 1]:
            reading = _read_gauge(el, near, near.gauge[e], batch, u)
        if el.law[e] == materials.ELASTIC:
            continue
        shape = numbers(near.shapes, len(el.tensor) * e, el.tensor)
        around = Surroundings(reading, near.depth[near.gauge[e]], shape, load(flags, 0) < 0.0)
        sites = resolve(el, batch, e, gather(el, e, u), room)
        for point in range(sites.number):
            site = site_of(sites, point)
            strain, concrete = strains_at(el, site)
            surfaces = reserves = zeros(el.tensor)
            for k in range(el.first_layer[e], el.first_layer[e + 1]):
                bars, along, amount = layer_at(el, site, e, k, strain)
                ratio = el.layers[k, BONDED] * amount
                surfaces = plus(surfaces, el.layers[k, SURFACE] * ratio, dyad_of(el, k))
                reserves = plus(reserves, ratio * steel.reserve(bars, along), dyad_of(el, k))
            materials.couple(concrete, el.law[e], site, (surfaces, reserves), around, lanes, again)
