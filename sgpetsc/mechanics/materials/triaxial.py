"""`coaxial` concrete in a solid: a third axis, and strength and ductility from confinement.

With no stress along one axis, it is the plane law. docs/solids.md has the formulas.
"""

from sgpetsc.mechanics.materials import curves
from sgpetsc.mechanics.materials.axes import coaxial_shear
from sgpetsc.mechanics.materials.curves import MAJOR, MIDDLE, MINOR, SOLID, Axis, C, settle
from sgpetsc.mechanics.materials.frames import (
    Frame,
    Vector,
    coupled_moduli,
    dyad,
    equivalent_strains,
    frame_around,
    lone_axis,
    moduli_from,
    stress_from,
)
from sgpetsc.mechanics.materials.site import (
    KEPT,
    PAIR,
    TRIPLE,
    Moduli,
    Site,
    Sites,
    Steel,
    Tensor,
    constant,
    keep,
    kept,
    recall,
    site_of,
)
from sgpetsc.mechanics.materials.tensors import normal_component
from sgpetsc.simd import (
    Mask,
    Pack,
    any_lane,
    inline,
    maximum,
    minimum,
    pick,
    plus,
    plus_square,
    sqrt,
    where,
)

_FRICTION = 9.0  # Hoek and Brown's m
# Pressure over fcm is phased in between these, as the iteration leaves some on a free face.
_LEAST_PRESSURE, _FULL_PRESSURE = 0.01, 0.03
_STEEPEST = 4.0  # the gap between two axes' stresses over that of their strains, in secant moduli


@inline
def _dilated(site: Site, e: Vector) -> Vector:
    return e[0] + recall(site, MAJOR.dilation), e[1] + recall(site, MIDDLE.dilation), e[2]


@inline
def resolve(like: Tensor, sites: Sites) -> None:
    for point in range(sites.number):
        site = site_of(sites, point)
        lone, excess = lone_axis(kept(site, KEPT.strain, like))
        keep(site, KEPT.axes, (*lone, excess))
    for point in range(sites.number):
        site = site_of(sites, point)
        lone = kept(site, KEPT.axes, PAIR + PAIR)
        frame, local = frame_around(kept(site, KEPT.strain, like), lone[:3], lone[3])
        keep(site, KEPT.axes, frame[0] + frame[1] + frame[2])
        keep(site, KEPT.local, local)
    for point in range(sites.number):
        site = site_of(sites, point)
        local, limits = (
            kept(site, KEPT.local, TRIPLE),
            (-constant(site, C.peak), constant(site, C.cracking)),
        )
        uniaxial, solid = equivalent_strains(local, constant(site, C.poisson), *limits)
        keep(site, KEPT.uniaxial, uniaxial)
        keep(site, KEPT.solid, solid)


@inline
def resolved(site: Site) -> tuple[Frame, Vector, Vector]:
    """The principal axes, the strains in them, and the equivalent uniaxial strains."""
    axes, uniaxial = (
        kept(site, KEPT.axes, TRIPLE + TRIPLE + TRIPLE),
        kept(site, KEPT.uniaxial, TRIPLE),
    )
    return (axes[:3], axes[3:6], axes[6:]), kept(site, KEPT.local, TRIPLE), _dilated(site, uniaxial)


@inline
def follow(like: Tensor, sites: Sites, gauged: bool) -> None:
    for point in range(sites.number):
        site = site_of(sites, point)
        keep(site, KEPT.curves, curves.uniaxial(site, resolved(site)[2][0], MAJOR, gauged))
    for point in range(sites.number):
        site = site_of(sites, point)
        keep(site, KEPT.curves + 2, curves.uniaxial(site, resolved(site)[2][1], MIDDLE, gauged))
    for point in range(sites.number):
        site = site_of(sites, point)
        keep(site, KEPT.curves + 4, curves.uniaxial(site, resolved(site)[2][2], MINOR, gauged))


@inline
def _shear(i: int, j: int, local: Vector, stresses: Vector, own: Vector, coupling: Vector) -> Pack:
    gap = coupling[i] - coupling[j]
    isotropic = 0.25 * (own[i] + own[j] + gap * gap)
    return coaxial_shear(stresses[i] - stresses[j], local[i] - local[j], isotropic)


@inline
def _joint(larger: Pack, smaller: Pack, first: Pack, second: Pack) -> tuple[Pack, Pack]:
    """The stress that one axis hands to the next as their strains meet, and the stiffness of that.

    Their curves differ, so the stress would jump where they change places, and in a slab, which is
    strained alike both ways, a step would have no solution.
    """
    secant = where(smaller > 0.0, first, -second) / maximum(maximum(larger, -smaller), 1e-30)
    excess = first - second - _STEEPEST * secant * (larger - smaller)
    joins = (larger * smaller > 0.0) & (excess > 0.0)
    return where(joins, 0.5 * excess, 0.0), where(joins, 0.5 * _STEEPEST * secant, 0.0)


@inline
def respond(strain: Tensor, site: Site, softening: Pack, gauged: bool) -> tuple[Tensor, Moduli]:
    (frame, local, uniaxial), solid = resolved(site), kept(site, KEPT.solid, TRIPLE)
    along, modulus = kept(site, KEPT.curves, TRIPLE + TRIPLE), curves.floor_modulus(site, gauged)
    first, second, third = along[:2], along[2:4], along[4:]
    early, joins_early = _joint(uniaxial[0], uniaxial[1], first[0], second[0])
    late, joins_late = _joint(uniaxial[1], uniaxial[2], second[0] + early, third[0])
    stresses = first[0] - early, second[0] + early - late, third[0] + late
    slopes = _for_iteration((first[1], second[1], third[1]), modulus, softening, gauged)
    own, coupling = coupled_moduli(slopes, solid, constant(site, C.poisson))
    parts = local, stresses, own, coupling
    shears = _shear(1, 2, *parts), _shear(0, 2, *parts), _shear(0, 1, *parts)
    shears = _for_iteration(shears, modulus, softening, gauged)
    moduli = moduli_from(frame, own, coupling, shears)
    if any_lane(joins_early + joins_late > 0.0):
        moduli = plus_square(moduli, joins_early, plus(dyad(frame[0]), -1.0, dyad(frame[1])))
        moduli = plus_square(moduli, joins_late, plus(dyad(frame[1]), -1.0, dyad(frame[2])))
    return stress_from(frame, stresses), moduli


@inline
def _for_iteration(slopes: Vector, modulus: Pack, softening: Pack, gauged: bool) -> Vector:
    return (
        curves.for_iteration(slopes[0], modulus, softening, gauged),
        curves.for_iteration(slopes[1], modulus, softening, gauged),
        curves.for_iteration(slopes[2], modulus, softening, gauged),
    )


@inline
def swell(site: Site, is_guess: Mask, lanes: Mask, again: Mask) -> tuple[Frame, Vector]:
    """Update what crushing along the other axes adds to each. Returns the axes and strains.

    A solved state keeps the strains of its equilibrium, or the update would count as confinement.
    """
    (frame, _, solved), e = resolved(site), kept(site, KEPT.uniaxial, TRIPLE)
    peak, poisson = constant(site, C.peak), constant(site, C.poisson)
    a, b, c = minimum(e[0] + peak, 0.0), minimum(e[1] + peak, 0.0), minimum(e[2] + peak, 0.0)
    settle(site, MAJOR.dilation, lanes, again, poisson * (b + c - 2.0 * a))
    settle(site, MIDDLE.dilation, lanes, again, poisson * (c - b))
    return frame, pick(is_guess, _dilated(site, e), solved)


@inline
def _couple_axis(
    site: Site, axis: Axis, n: Vector, steel: Steel, gain: Vector, lanes: Mask, again: Mask
) -> None:
    """`gain` has the pressures along the other two axes, and the share that cracks leave."""
    bars = normal_component(steel[0], dyad(n)), normal_component(steel[1], dyad(n))
    curves.couple(site, axis, abs(gain[0] - gain[1]), gain[2], bars, lanes, again)


@inline
def couple(
    site: Site,
    frame: Frame,
    uniaxial: Vector,
    steel: Steel,
    struts: Vector,
    gauged: bool,
    lanes: Mask,
    again: Mask,
) -> None:
    """Set the factors that both laws have. Cracks leave the axes these shares of their strength."""
    least = maximum(-maximum(uniaxial[0], uniaxial[1]), 0.0)
    pressure = curves.compression(site, least, MAJOR, gauged)[0] / constant(site, C.fcm)
    rising = _FULL_PRESSURE / (_FULL_PRESSURE - _LEAST_PRESSURE) * (pressure - _LEAST_PRESSURE)
    pressure = minimum(pressure, maximum(rising, 0.0))
    settle(site, SOLID.confined, lanes, again, pressure + sqrt(1.0 + _FRICTION * pressure) - 1.0)
    a, b = curves.pressure_at(site, uniaxial[0]), curves.pressure_at(site, uniaxial[1])
    c = curves.pressure_at(site, uniaxial[2])
    _couple_axis(site, MAJOR, frame[0], steel, (b, c, struts[0]), lanes, again)
    _couple_axis(site, MIDDLE, frame[1], steel, (a, c, struts[1]), lanes, again)
    _couple_axis(site, MINOR, frame[2], steel, (a, b, struts[2]), lanes, again)


@inline
def commit(strain: Tensor, site: Site, lanes: Mask) -> Pack:
    uniaxial = resolved(site)[2]
    curves.commit(site, uniaxial[0], MAJOR, lanes)
    curves.commit(site, uniaxial[1], MIDDLE, lanes)
    return curves.commit(site, uniaxial[2], MINOR, lanes)


@inline
def yielding_crack(strain: Tensor, site: Site) -> Pack:
    _, local, uniaxial = resolved(site)
    return curves.yielding_crack(site, local[0], uniaxial[0])


@inline
def describe(strain: Tensor, site: Site, gauged: bool) -> tuple[Pack, Pack]:
    uniaxial = resolved(site)[2]
    return curves.describe(site, uniaxial[0], uniaxial[2], MINOR, gauged)
