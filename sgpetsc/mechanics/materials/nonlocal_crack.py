"""The default concrete: rotating cracks, whose opening and slip a gauge reads around each cell.

The gauge gives three things that a point's own strain cannot, as that depends on the mesh: how much
tension the crack nearby still carries, how much it weakens a strut, and whether a strut that has
turned across it slides. docs/concrete.md has the formulas, their sources and how they were fitted.
"""

from dataclasses import replace

import numpy as np

from sgpetsc.mechanics.materials import coaxial, curves, triaxial
from sgpetsc.mechanics.materials.axes import Axes, normal_components, principal_axes, strain_in
from sgpetsc.mechanics.materials.curves import MAJOR, MIDDLE, MINOR, Axis, settle
from sgpetsc.mechanics.materials.frames import Frame, Vector, dyad, principal_frame
from sgpetsc.mechanics.materials.law import Derived, Given, Law, layout
from sgpetsc.mechanics.materials.model_code import properties, usual_fracture_energy
from sgpetsc.mechanics.materials.site import (
    Site,
    Steel,
    Surroundings,
    Tensor,
    constant,
    memorize,
    recall,
)
from sgpetsc.mechanics.materials.tensors import by_dimension, normal_component
from sgpetsc.simd import (
    Mask,
    Pack,
    dot,
    inline,
    loads,
    maximum,
    minimum,
    pick,
    plus,
    scaled,
    splat,
    sqrt,
    stores,
    where,
)

FITTED = {
    "interlock": 1.5,  # what it adds to G_F, as a multiple, in a member 400 mm deep
    "opening_length": 0.3,  # over the depth: from a gauge's strain to the opening of one crack
    "shelter": 2.0,  # how fast pressure shields a strut from the crack beside it
    "slip_limit": 0.4,  # mm: the slip that halves a strut's strength
    "crack_control": 0.5,  # how much the bars' surface per volume adds to the cracks per length
    "fixing_strain": 0.001,  # at which a gauge's direction becomes that of the cracks
    "stiffening": 0.7,  # the share of Bentz's tension stiffening
}
"""No case can set these; bench/calibration.py varies them to judge the fit."""

C = layout("interlock opening_length shelter per_slip crack_control fixing_strain", after=curves.C)
H = layout("crack*2", after=curves.H)  # its axes, or zeros
SOLID = layout("crack*3 second_crack*3", after=curves.SOLID)  # their normals, or zeros

_USUAL_AGGREGATE = 16.0
_RESTRAINED = 2 / 3  # the share of ft at which concrete with steel in it cracks
_ENGAGING = 0.3  # the pressure along a crack, over ft, from which its faces interlock in full
_PLAIN_SPACING = 500.0  # mm, of cracks that no bar controls
_LEAST_STRUT = 0.02


def _derive(given: Given) -> Derived:
    fitted = {key: given.get(key, np.array(value)) for key, value in FITTED.items()}
    fcm, ft, *_ = properties(given)
    # Cracks in strong concrete run through the grains.
    grain = given.get("aggregate", _USUAL_AGGREGATE) * np.minimum(60 / fcm, 1) ** 2
    roughness = np.sqrt((16 + grain) / (16 + _USUAL_AGGREGATE))
    fitted["interlock"] = fitted["interlock"] * roughness / np.sqrt(400)
    fitted["per_slip"] = 1 / (fitted["slip_limit"] * roughness)
    return curves.derive(given) | fitted | {"stiffening": fitted["stiffening"] * ft}


def _reinforced(given: Given) -> Derived:
    """Bars restrain shrinkage, so their concrete cracks early, and is as brittle as before."""
    if "ft" in given:
        return _derive(given)
    weaker = {
        "ft_factor": _RESTRAINED * given.get("ft_factor", np.ones(1)),
        "fracture_energy": given.get(
            "fracture_energy", _RESTRAINED**2 * usual_fracture_energy(properties(given).fcm)
        ),
    }
    return _derive({**given, **weaker})


_PLAIN = Law("nonlocal-crack", C, H, _derive, is_coupled=True, is_gauged=True, solid_history=SOLID)
LAW = replace(_PLAIN, reinforced=replace(_PLAIN, derive=_reinforced))


@inline
def _ceiling(site: Site, across: Pack, depth: float, toughness: Pack, pressure: Pack) -> Pack:
    """The share of ft that the crack nearby still carries, and so the concrete beside it."""
    cracking = constant(site, C.cracking)
    opening = toughness * constant(site, C.opening) / (constant(site, C.opening_length) * depth)
    stress = curves.softening_curve(site, maximum(across, cracking), opening + cracking)[0]
    exposed = maximum(1.0 - constant(site, C.shelter) * pressure * pressure, 0.0)
    return 1.0 - exposed * (1.0 - stress * constant(site, C.per_ft))


@inline
def _turn(site: Site, axes: Axes, gauged: Tensor, lanes: Mask) -> Pack:
    """The sine of the angle from the cracks to the strut. Fixes the cracks' axes when they open."""
    now, then = principal_axes(gauged), (recall(site, H.crack), recall(site, H.crack + 1))
    is_fixed = then[0] * then[0] + then[1] * then[1] > 0.0
    cos, sin = where(is_fixed, then[0], now[0]), where(is_fixed, then[1], now[1])
    opened = lanes & (strain_in(now, gauged)[0] >= constant(site, C.fixing_strain))
    memorize(site, H.crack, opened, cos)
    memorize(site, H.crack + 1, opened, sin)
    return sqrt(maximum(0.5 * (1.0 - cos * axes[0] - sin * axes[1]), 0.0))


@inline
def _slip(site: Site, across: Pack, turn: Pack, bond: Pack) -> Pack:
    """Over the slip that halves a strut's strength."""
    spacing = 1.0 / (1.0 / _PLAIN_SPACING + constant(site, C.crack_control) * maximum(bond, 0.0))
    return across * spacing * turn * constant(site, C.per_slip)


@inline
def _strut(site: Site, opening: Pack, slip: Pack) -> Pack:
    """The share of its strength that a strut keeps: Hsu's ζ, less what slip takes.

    A point is weakened by its own cracks only, and by no more `opening` than the gauge reads.
    """
    held = 1.0 / (1.0 + (slip * slip) * (slip * slip))
    return maximum(held * curves.softened_strength(site, opening), _LEAST_STRUT)


@inline
def _toughness(site: Site, pressure: Pack, depth: float) -> Pack:
    engaging = constant(site, C.fcm) * constant(site, C.per_ft) * (1.0 / _ENGAGING)
    engaged = minimum(pressure * engaging, 1.0)
    return 1.0 + constant(site, C.interlock) * np.sqrt(depth) * engaged


@inline
def _in_plane(
    strain: Tensor, site: Site, steel: Steel, around: Surroundings, lanes: Mask, again: Mask
) -> None:
    axes, _, uniaxial = coaxial.resolved(site)
    across, along, _ = strain_in(axes, around.strain)
    across = maximum(across + constant(site, C.poisson) * minimum(along, 0.0), 0.0)
    pressure = curves.pressure_at(site, uniaxial[1])
    toughness = _toughness(site, pressure, around.depth)
    squares = normal_components(axes, around.shape)
    for axis in range(2):
        narrower = 1.0 / sqrt(squares[axis])
        tougher = narrower if axis else toughness * narrower
        settle(site, H.toughness + axis, lanes, again, tougher - 1.0)
        settle(site, H.ductility + axis, lanes, again, narrower - 1.0)
    ceiling = _ceiling(site, across, around.depth, toughness, pressure)
    settle(site, H.ceiling, lanes, again, ceiling - 1.0)
    turn, bond = _turn(site, axes, around.strain, lanes), normal_components(axes, steel[0])[0]
    strut = _strut(site, minimum(uniaxial[0], across), _slip(site, across, turn, bond))
    # Both axes alike, or the energy would have a ridge where they change places.
    coaxial.couple(site, axes, uniaxial, steel, (strut, strut), lanes, again)


@inline
def _opening(site: Site, gauged: Tensor, normal: Vector) -> Pack:
    """What the gauge reads along a direction, less the swelling from shortening across it."""
    across = dot(gauged, dyad(normal))
    beside = gauged[0] + gauged[1] + gauged[2] - across
    return maximum(across + constant(site, C.poisson) * minimum(beside, 0.0), 0.0)


@inline
def _fixed(site: Site, at: int, now: Vector, strain: Pack, lanes: Mask) -> Vector:
    """The normal of a set of cracks, which stays once they have opened."""
    then = loads(site.history, site.first_memory + at, 1, now)
    normal = pick(dot(then, then) > 0.0, then, now)
    opened = lanes & (strain >= constant(site, C.fixing_strain))
    stores(site.history, site.first_memory + at, 1, pick(opened, normal, then))
    return normal


@inline
def _slip_on(
    site: Site, crack: Vector, frame: Frame, uniaxial: Vector, steel: Steel, gauged: Tensor
) -> Pack:
    """A point that is pressed across its strut, as in a slab's compression zone, has no slip."""
    turn, parts = dot(crack, frame[2]), (dot(crack, frame[0]), dot(crack, frame[1]))
    a, b = scaled(1.0 / sqrt(maximum(dot(parts, parts), 1e-12)), parts)
    way = plus(scaled(a, frame[0]), b, frame[1])
    own = (a * a * uniaxial[0] + b * b * uniaxial[1]) / constant(site, C.cracking)
    across = _opening(site, gauged, way) * minimum(maximum(1.0 + own, 0.0), 1.0)
    return _slip(site, across, abs(turn), normal_component(steel[0], dyad(way)))


@inline
def _solid_slip(
    site: Site, frame: Frame, uniaxial: Vector, steel: Steel, gauged: Tensor, lanes: Mask
) -> Pack:
    """A slab has two sets of cracks, and only those around the column are crossed by its struts."""
    (major, middle, _), strains = principal_frame(gauged)
    first = _fixed(site, SOLID.crack, major, strains[0], lanes)
    has_turned = abs(dot(first, middle)) > abs(dot(first, major))
    other, opening = pick(has_turned, major, middle), where(has_turned, strains[0], strains[1])
    second = _fixed(site, SOLID.second_crack, other, opening, lanes)
    slips = (
        _slip_on(site, first, frame, uniaxial, steel, gauged),
        _slip_on(site, second, frame, uniaxial, steel, gauged),
    )
    return sqrt(dot(slips, slips))


@inline
def _set_band(
    site: Site, axis: Axis, normal: Vector, shape: Tensor, toughness: Pack, lanes: Mask, again: Mask
) -> None:
    narrower = 1.0 / sqrt(normal_component(shape, dyad(normal)))
    settle(site, axis.toughness, lanes, again, toughness * narrower - 1.0)
    settle(site, axis.ductility, lanes, again, narrower - 1.0)


@inline
def _in_solid(
    strain: Tensor, site: Site, steel: Steel, around: Surroundings, lanes: Mask, again: Mask
) -> None:
    frame, uniaxial = triaxial.swell(site, around.is_guess, lanes, again)
    across = _opening(site, around.strain, frame[0]), _opening(site, around.strain, frame[1])
    pressure = curves.pressure_at(site, uniaxial[2])
    toughness = _toughness(site, pressure, around.depth)
    _set_band(site, MAJOR, frame[0], around.shape, toughness, lanes, again)
    _set_band(site, MIDDLE, frame[1], around.shape, toughness, lanes, again)
    _set_band(site, MINOR, frame[2], around.shape, splat(1.0), lanes, again)
    for at, opening in (MAJOR.ceiling, across[0]), (MIDDLE.ceiling, across[1]):
        ceiling = _ceiling(site, opening, around.depth, toughness, pressure)
        settle(site, at, lanes, again, ceiling - 1.0)
    opening = maximum(minimum(uniaxial[0], across[0]), minimum(uniaxial[1], across[1]))
    strut = _strut(site, opening, _solid_slip(site, frame, uniaxial, steel, around.strain, lanes))
    triaxial.couple(site, frame, uniaxial, steel, (strut, strut, strut), True, lanes, again)


couple = by_dimension(_in_plane, _in_solid)
