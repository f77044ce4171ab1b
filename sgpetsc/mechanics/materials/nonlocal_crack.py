"""The default concrete: rotating cracks, whose opening and slip a gauge reads around each cell.

The gauge gives three things that a point's own strain cannot, as that depends on the mesh: how much
tension the crack nearby still carries, how much it weakens a strut, and whether a strut that has
turned across it slides. docs/concrete.md has the formulas, their sources and how they were fitted.
"""

from dataclasses import replace

import numpy as np

from sgpetsc.mechanics.materials import coaxial
from sgpetsc.mechanics.materials.axes import Axes, normal_components, principal_axes, strain_in
from sgpetsc.mechanics.materials.coaxial import settle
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
from sgpetsc.simd import Mask, Pack, inline, maximum, minimum, sqrt, where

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

C = layout("interlock opening_length shelter per_slip crack_control fixing_strain", after=coaxial.C)
H = layout("crack*2", after=coaxial.H)  # its axes, or zeros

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
    return coaxial.derive(given) | fitted | {"stiffening": fitted["stiffening"] * ft}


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


_PLAIN = Law("nonlocal-crack", C, H, _derive, is_coupled=True, is_gauged=True)
LAW = replace(_PLAIN, reinforced=replace(_PLAIN, derive=_reinforced))


@inline
def _ceiling(site: Site, across: Pack, depth: float, toughness: Pack, pressure: Pack) -> Pack:
    """The share of ft that the crack nearby still carries, and so the concrete beside it."""
    cracking = constant(site, C.cracking)
    opening = toughness * constant(site, C.opening) / (constant(site, C.opening_length) * depth)
    stress = coaxial.softening_curve(site, maximum(across, cracking), opening + cracking)[0]
    exposed = maximum(1.0 - constant(site, C.shelter) * pressure * pressure, 0.0)
    return 1.0 - exposed * (1.0 - stress / constant(site, C.ft))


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
def _strut(site: Site, own: Pack, across: Pack, turn: Pack, bond: Pack) -> Pack:
    """The share of its strength that a strut keeps: Hsu's ζ, less what slip takes.

    A point is weakened by its `own` cracks only, and by no more than the gauge reads `across`.
    """
    spacing = 1.0 / (1.0 / _PLAIN_SPACING + constant(site, C.crack_control) * maximum(bond, 0.0))
    slip = across * spacing * turn * constant(site, C.per_slip)
    held = 1.0 / (1.0 + (slip * slip) * (slip * slip))
    return maximum(held * coaxial.softened_strength(site, minimum(own, across)), _LEAST_STRUT)


@inline
def couple(
    site: Site, strain: Tensor, steel: Steel, around: Surroundings, lanes: Mask, again: Mask
) -> None:
    axes, _, uniaxial = coaxial.resolve(site, strain)
    across, along, _ = strain_in(axes, around.strain)
    across = maximum(across + constant(site, C.poisson) * minimum(along, 0.0), 0.0)
    pressure = coaxial.pressure_at(site, uniaxial[1])
    engaged = minimum(pressure * constant(site, C.fcm) / (_ENGAGING * constant(site, C.ft)), 1.0)
    toughness = 1.0 + constant(site, C.interlock) * np.sqrt(around.depth) * engaged
    squares = normal_components(axes, around.shape)
    for axis in range(2):
        narrower = 1.0 / sqrt(squares[axis])
        tougher = narrower if axis else toughness * narrower
        settle(site, H.toughness + axis, lanes, again, tougher - 1.0)
        settle(site, H.ductility + axis, lanes, again, narrower - 1.0)
    ceiling = _ceiling(site, across, around.depth, toughness, pressure)
    settle(site, H.ceiling, lanes, again, ceiling - 1.0)
    turn, bond = _turn(site, axes, around.strain, lanes), normal_components(axes, steel[0])[0]
    strut = _strut(site, uniaxial[0], across, turn, bond)
    # Both axes alike, or the energy would have a ridge where they change places.
    coaxial.couple(site, axes, uniaxial, steel, (strut, strut), lanes, again)
