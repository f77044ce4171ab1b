"""The stress at an element's integration points, inside a kernel."""

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.mechanics import materials
from sgpetsc.mechanics.elements import Motion, strain_at
from sgpetsc.mechanics.materials import steel
from sgpetsc.mechanics.materials.site import (
    KEPT,
    Moduli,
    Site,
    Sites,
    Tensor,
    keep,
    kept,
    site_of,
)
from sgpetsc.mechanics.materials.tensors import identity
from sgpetsc.mechanics.tables import DEFERRED, DEFERRED_STAGE, FIRST_STAGE, Batch, Elements
from sgpetsc.simd import LANES, Pack, dot, inline, load, numbers, plus, plus_square, prefetch, where

CARRIED, BONDED, SURFACE = range(3)
ACROSS = 0.9  # bars with this share of the strain across a crack are the ones that span it
ROOM = 8 * KEPT.size  # packs, for the most points that an element has
_CACHED, _AHEAD = 64_000, 96  # packs of history: that stay in cache, and to look ahead by


@inline
def deferred_share(batch: Batch, stage: int) -> Pack:
    """Of a stage's free strains."""
    is_present = load(batch.factors, DEFERRED_STAGE) == float(stage)
    return where(is_present, load(batch.factors, DEFERRED), 0.0)


@inline
def less_free_strain(batch: Batch, stage: int, at: int, strain: Tensor) -> Tensor:
    """`at` is the constant with the free strain that this stage adds."""
    share = load(batch.factors, FIRST_STAGE + stage) - deferred_share(batch, stage)
    free = share * load(batch.constants, at)
    return plus(strain, -free, identity(strain))


@inline
def _concrete_strain(el: Elements, batch: Batch, e: int, strain: Tensor) -> Tensor:
    """What the law of an element's concrete sees of a strain."""
    for i in range(el.first_strain[e], el.first_strain[e + 1]):
        strain = less_free_strain(batch, el.strains[i, 0], el.strains[i, 1], strain)
    return strain


@inline
def sites_in(el: Elements, batch: Batch, e: int, room: Floats) -> Sites:
    memory, number = int(np.int64(el.first_memory[e])), el.first_point[e + 1] - el.first_point[e]
    first = Site(batch.constants, el.constants_at[e], batch.history, memory, el.size[e], room, 0)
    return Sites(first, int(el.point_memory[e]), int(np.int64(number)))


@inline
def steel_site(el: Elements, batch: Batch, e: int, point: int) -> Site:
    """Steel has no stages, and needs no room."""
    return site_of(sites_in(el, batch, e, batch.history[:0]), point)


@inline
def resolve(el: Elements, batch: Batch, e: int, motion: Motion, room: Floats) -> Sites:
    """Elements are visited in order, so on a large mesh this also sends for a later one's data."""
    sites = sites_in(el, batch, e, room)
    for point in range(sites.number):
        site, p = site_of(sites, point), el.first_point[e] + point
        if len(batch.history) > _CACHED:
            for i in range(sites.memory):
                prefetch(batch.history, LANES * (site.first_memory + _AHEAD + i))
            for i in range(0, el.points.shape[1], LANES):
                prefetch(el.points, (p + 3) * el.points.shape[1] + i)
        strain = strain_at(el, p, motion)
        keep(site, KEPT.total, strain)
        keep(site, KEPT.strain, _concrete_strain(el, batch, e, strain))
    materials.resolve(el.tensor, el.law[e], sites)
    return sites


@inline
def prepare(el: Elements, batch: Batch, e: int, motion: Motion, room: Floats) -> Sites:
    """For `respond`."""
    sites = resolve(el, batch, e, motion, room)
    materials.follow(el.tensor, el.law[e], sites)
    return sites


@inline
def strains_at(el: Elements, site: Site) -> tuple[Tensor, Tensor]:
    """Of a resolved point: the strain, and what its concrete sees of that."""
    return kept(site, KEPT.total, el.tensor), kept(site, KEPT.strain, el.tensor)


@inline
def dyad_of(el: Elements, k: int) -> Tensor:
    return numbers(el.layer_dyads, len(el.tensor) * k, el.tensor)


@inline
def strain_along(el: Elements, k: int, strain: Tensor) -> Pack:
    return dot(dyad_of(el, k), strain)


@inline
def layer_at(el: Elements, site: Site, e: int, k: int, strain: Tensor) -> tuple[Site, Pack, Pack]:
    """A layer's site, its steel's own strain, which includes any prestress, and its amount."""
    memory = site.first_memory + el.point_memory[e] - (el.first_layer[e + 1] - k)
    bars = Site(
        site.constants, el.layer_constants_at[k], site.history, memory, site.size, site.room, 0
    )
    along = strain_along(el, k, strain) + steel.prestrain(bars)
    return bars, along, load(site.constants, el.layer_amount_at[k])


@inline
def respond(el: Elements, site: Site, e: int, softening: Pack) -> tuple[Tensor, Moduli]:
    """Concrete and steel together: σ = σ_c + Σ ρ σ_s t and D = D_c + D_s."""
    strain, concrete = strains_at(el, site)
    stress, d = materials.respond(concrete, el.law[e], site, softening)
    for k in range(el.first_layer[e], el.first_layer[e + 1]):
        if el.layers[k, CARRIED] == 0.0:
            continue
        bars, along, amount = layer_at(el, site, e, k, strain)
        tension, slope = steel.respond(bars, along, softening)
        ratio = el.layers[k, CARRIED] * amount
        stress = plus(stress, ratio * tension, dyad_of(el, k))
        d = plus_square(d, ratio * slope, dyad_of(el, k))
    return stress, d
