"""How a law reaches its data inside a kernel, and what the laws share there."""

from typing import Any, NamedTuple, TypeAlias

from sgpetsc.arrays import Floats
from sgpetsc.mechanics.materials.law import layout
from sgpetsc.simd import (
    Mask,
    Pack,
    any_lane,
    inline,
    load,
    loads,
    maximum,
    minimum,
    store,
    stores,
    where,
)

Tensor: TypeAlias = tuple[Pack, ...]
"""(xx, yy, xy), or (xx, yy, zz, xy, yz, xz). A strain holds the engineering shear strain γ."""
Moduli: TypeAlias = tuple[Pack, ...]
"""The symmetric stress-strain matrix D, as its upper triangle, row by row."""
Steel: TypeAlias = tuple[Tensor, Tensor]
"""The bars at a point, as Σ 4 ρ / d t⊗t and Σ ρ (fy − σ_s) t⊗t."""

KEPT = layout("total*6 strain*6 axes*9 local*3 uniaxial*3 solid*3 curves*6")
"""The strain, and the concrete's share of it; the law's axes; the strains in them; the equivalent
uniaxial ones; what couples those; and each axis's stress and slope."""
PAIR, TRIPLE = (0, 0), (0, 0, 0)

# An open crack or a broken bar keeps this share of its modulus in the iteration matrix.
_STIFFNESS_FLOOR = 1e-7
_CAUTIOUS_FLOOR = 0.02  # where no softening is kept


class Site(NamedTuple):
    """One integration point's share of the packs of constants and of committed history."""

    constants: Floats
    first_constant: int
    history: Floats
    first_memory: int
    size: float
    """The width of the band that a crack or crushing smears over, in mm."""
    room: Floats
    first_kept: int
    """Where it keeps what one stage of its law hands to the next."""


class Sites(NamedTuple):
    """The points of one element."""

    first: Site
    memory: int  # the length of one's history
    number: int


class Surroundings(NamedTuple):
    """What a cell knows beyond the strain at its points."""

    strain: Tensor
    """As its gauge reads it."""
    depth: float
    """Of the member there, in mm."""
    shape: Tensor
    """Its normal component is the square of the cell's width in that direction, over `size`."""
    is_guess: Mask
    """Whether the state is not one that was solved for with the present factors."""


@inline
def constant(site: Site, index: int) -> Pack:
    return load(site.constants, site.first_constant + index)


@inline
def recall(site: Site, index: int) -> Pack:
    return load(site.history, site.first_memory + index)


@inline
def site_of(sites: Sites, point: int) -> Site:
    constants, first_constant, history, first_memory, size, room, _ = sites.first
    memory = first_memory + point * sites.memory
    return Site(constants, first_constant, history, memory, size, room, point * KEPT.size)


@inline
def keep(site: Site, index: int, values: tuple[Pack, ...]) -> None:
    stores(site.room, site.first_kept + index, 1, values)


@inline
def kept(site: Site, index: int, like: tuple[Any, ...]) -> Any:
    return loads(site.room, site.first_kept + index, 1, like)


@inline
def memorize(site: Site, index: int, lanes: Mask, value: Pack) -> None:
    store(site.history, site.first_memory + index, where(lanes, value, recall(site, index)))


@inline
def floored(slope: Pack, modulus: Pack, softening: Pack) -> Pack:
    caution = 1.0 - softening
    return maximum(slope, (_STIFFNESS_FLOOR + _CAUTIOUS_FLOOR * caution * caution) * modulus)


@inline
def iteration_slope(slope: Pack, modulus: Pack, softening: Pack) -> Pack:
    """A slope for the iteration matrix, keeping the share `softening` of a negative one."""
    return floored(slope, modulus, softening) + softening * minimum(slope, 0.0)


@inline
def keep_furthest(site: Site, index: int, lanes: Mask, strain: Pack, peak: Pack) -> None:
    """Remember the largest strain, once it has passed the peak of its curve."""
    further = lanes & (strain > maximum(peak, recall(site, index)))
    if any_lane(further):
        memorize(site, index, further, strain)


@inline
def towards_origin(strain: Pack, furthest: Pack, stress: Pack, slope: Pack) -> tuple[Pack, Pack]:
    """Secant unloading, from the stress and slope on the envelope at the furthest strain."""
    unloaded = abs(strain) < furthest
    if any_lane(unloaded):
        secant = abs(stress) * (1.0 / furthest)
        stress, slope = where(unloaded, secant * strain, stress), where(unloaded, secant, slope)
    return stress, slope
