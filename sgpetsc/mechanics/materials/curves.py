"""The uniaxial curves that concrete follows along each of its principal axes, as those turn.

What other directions, the steel and the surroundings do to a curve enters through factors that a
law's `couple` sets and `respond` holds fixed, which gives each Newton solve an energy to descend.
Two laws set them: `nonlocal_crack`, for which `gauged` is true, and `rotating_crack`.
docs/concrete.md has the formulas and their sources.
"""

from typing import NamedTuple

import numpy as np

from sgpetsc.mechanics.materials.law import Derived, Given, layout
from sgpetsc.mechanics.materials.model_code import properties, sargin, usual_fracture_energy
from sgpetsc.mechanics.materials.site import (
    Site,
    constant,
    floored,
    keep_furthest,
    memorize,
    recall,
    towards_origin,
)
from sgpetsc.simd import Mask, Pack, any_lane, inline, maximum, minimum, splat, sqrt, where

C = layout("""modulus poisson fcm peak plasticity crushing_slip
    ft cracking opening brittleness stiffening per_peak per_cracking per_ft""")
# For each axis, the largest strains so far, kept once they pass the peak of their curve; then what
# `couple` sets. `dilation` is what crushing along axis 2 adds to the equivalent strain of axis 1.
LOCAL = layout("opened*2 crushed*2 gain*2 bond*2 reserve*2 dilation")
# Only where gauged, as changes from 1: the factors on each axis's strains of softening in tension
# and in compression, and the share of ft that either axis can carry.
H = layout("toughness*2 ductility*2 ceiling", after=LOCAL)
# In a solid, the middle axis has the same, and `confined` is what confinement adds to fcm, over it.
SOLID = layout("middle*9 confined", after=H)


class Axis(NamedTuple):
    """Where an axis has its history."""

    opened: int
    crushed: int
    gain: int
    bond: int
    reserve: int
    toughness: int
    ductility: int
    ceiling: int
    dilation: int
    is_solid: bool = False


FIRST, SECOND = (
    Axis._make([*(getattr(H, name) + i for name in Axis._fields[:7]), H.ceiling, H.dilation, False])
    for i in range(2)
)
MAJOR, MINOR = FIRST._replace(is_solid=True), SECOND._replace(is_solid=True)
MIDDLE = Axis._make([*range(SOLID.middle, SOLID.confined), True])

# Compression softening holds for cracked concrete, and starts with a jump. It is phased in over
# this many cracking strains.
_ONSET = 4.0
_CONFINED_STRAIN = 5.0  # Richart: times the relative gain in strength


def derive(given: Given) -> Derived:
    fcm, ft, modulus, _, peak, _ = basic = properties(given)
    return basic._asdict() | {
        "peak": peak,
        "plasticity": modulus * peak / fcm,
        "crushing_slip": 1.5 * given.get("crushing_energy", 8.8 * np.sqrt(fcm)) / fcm,
        "cracking": ft / modulus,
        "opening": given.get("fracture_energy", usual_fracture_energy(fcm)) / ft,
        "brittleness": np.minimum(5.8 / np.sqrt(fcm), 0.9),
        "stiffening": ft,
        "per_peak": 1 / peak,
        "per_cracking": modulus / ft,
        "per_ft": 1 / ft,
    }


@inline
def softening_curve(site: Site, strain: Pack, opening: Pack) -> tuple[Pack, Pack]:
    """The Model Code's bilinear stress and slope. `opening` is G_F / ft over the band's width."""
    ft, cracking = constant(site, C.ft), constant(site, C.cracking)
    # A band too wide for the energy would snap back, so it gets the least energy that does not.
    opening = maximum(opening, cracking)
    steep = -0.8 * ft / (opening - 0.8 * cracking)
    flat = -0.2 * ft / (4.0 * opening - 0.2 * cracking)
    early, late = ft + steep * (strain - cracking), flat * (strain - 5.0 * opening)
    slope = where(early > late, steep, where(late > 0.0, flat, 0.0))
    return maximum(maximum(early, late), 0.0), slope


@inline
def _stiffening(site: Site, strain: Pack, axis: Axis) -> tuple[Pack, Pack]:
    """Bentz's ft / (1 + √(3.6 M ε)), up to what the bars can still carry across a crack."""
    bond, reserve = recall(site, axis.bond), recall(site, axis.reserve)
    root = sqrt(3.6 * strain)
    inverse = 1.0 / ((bond + root) * root)
    stress = constant(site, C.stiffening) * bond * root * inverse
    return minimum(stress, reserve), where(stress < reserve, -1.8 * inverse * stress, 0.0)


@inline
def _tension(site: Site, strain: Pack, axis: Axis, gauged: bool) -> tuple[Pack, Pack]:
    stress, slope = constant(site, C.modulus) * strain, constant(site, C.modulus)
    ceiling = constant(site, C.ft)
    if gauged:
        ceiling = ceiling * (1.0 + recall(site, axis.ceiling))
    cracked = stress > ceiling
    if any_lane(cracked):
        opening = constant(site, C.opening) * (1.0 / site.size)
        if gauged:
            opening = opening * (1.0 + recall(site, axis.toughness))
        plain, plain_slope = softening_curve(site, strain, opening)
        plain, plain_slope = minimum(plain, ceiling), where(plain < ceiling, plain_slope, 0.0)
        bonded, bonded_slope = _stiffening(site, strain, axis)
        cracked = cracked & (bonded < stress)
        stress = where(cracked, maximum(plain, bonded), stress)
        slope = where(cracked, where(plain >= bonded, plain_slope, bonded_slope), slope)
    return stress, slope


@inline
def _peak(site: Site, axis: Axis) -> tuple[Pack, Pack]:
    """Strength and peak strain: cracks lower the first, and lateral pressure raises both."""
    factor = 1.0 + recall(site, axis.gain)
    longer = maximum(factor, 1.0)
    if axis.is_solid:
        confined = recall(site, SOLID.confined)
        factor, longer = factor + confined, longer + _CONFINED_STRAIN * confined
    return factor * constant(site, C.fcm), longer * constant(site, C.peak)


@inline
def _kept(site: Site, axis: Axis) -> Pack:
    return minimum(1.0 + recall(site, axis.gain), 1.0)


@inline
def compression(site: Site, shortening: Pack, axis: Axis, gauged: bool) -> tuple[Pack, Pack]:
    """The Model Code's curve up to the peak, then Feenstra's parabola; both are positive here."""
    strength, peak = _peak(site, axis)
    per_peak, plasticity = 1.0 / peak, constant(site, C.plasticity)
    friction = recall(site, SOLID.confined) if axis.is_solid else splat(0.0)
    if axis.is_solid and any_lane(friction > 0.0):  # the initial modulus stays as it is
        plain = maximum(1.0 + recall(site, axis.gain), 1.0)
        plasticity = plasticity * ((plain + _CONFINED_STRAIN * friction) / (plain + friction))
    shape, rate = sargin(minimum(shortening * per_peak, 1.0), plasticity)
    stress, slope = strength * shape, strength * per_peak * rate
    falling = shortening > peak
    if any_lane(falling):
        per_range = site.size / constant(site, C.crushing_slip)
        if gauged:  # a weakened strut takes the same energy, so one that slides is not brittle
            per_range = per_range * _kept(site, axis) / (1.0 + recall(site, axis.ductility))
        cohesion = strength
        if axis.is_solid:  # what confinement adds is friction, which does not soften
            cohesion = strength - friction * constant(site, C.fcm)
            per_range = per_range / (1.0 + _CONFINED_STRAIN * friction)
        spent = minimum((shortening - peak) * per_range, 1.0)
        stress = where(falling, cohesion * (1.0 - spent * spent) + (strength - cohesion), stress)
        slope = where(falling, where(spent < 1.0, -2.0 * cohesion * spent * per_range, 0.0), slope)
    return stress, slope


@inline
def uniaxial(site: Site, strain: Pack, axis: Axis, gauged: bool) -> tuple[Pack, Pack]:
    stretched = strain > 0.0
    furthest = where(stretched, recall(site, axis.opened), recall(site, axis.crushed))
    stress = slope = splat(0.0)
    if any_lane(stretched):
        stress, slope = _tension(site, maximum(recall(site, axis.opened), strain), axis, gauged)
    if any_lane(~stretched):
        reach = maximum(recall(site, axis.crushed), -strain)
        pressure, stiffness = compression(site, reach, axis, gauged)
        stress, slope = where(stretched, stress, -pressure), where(stretched, slope, stiffness)
    return towards_origin(strain, furthest, stress, slope)


@inline
def for_iteration(slope: Pack, modulus: Pack, softening: Pack, gauged: bool) -> Pack:
    # Where gauged, whole bands soften at once, and a tangent that keeps a part of that is singular.
    kept = softening * maximum(5.0 * softening - 4.0, 0.0) if gauged else softening
    return floored(slope, modulus, softening) + kept * minimum(slope, 0.0)


@inline
def floor_modulus(site: Site, gauged: bool) -> Pack:
    """What the floors on the slopes are shares of. They must be softer than a strut that slides."""
    return constant(site, C.modulus) * (_kept(site, SECOND) if gauged else splat(1.0))


@inline
def pressure_at(site: Site, strain: Pack) -> Pack:
    """σ / fcm of uncracked concrete at an equivalent strain, up to the peak."""
    eta = minimum(maximum(-strain, 0.0) * constant(site, C.per_peak), 1.0)
    return sargin(eta, constant(site, C.plasticity))[0]


@inline
def softened_strength(site: Site, opening: Pack) -> Pack:
    """Hsu's ζ: the share of the compressive strength that cracks along a strut leave it."""
    share = constant(site, C.brittleness) / sqrt(1.0 + 600.0 * maximum(opening, 0.0))
    onset = minimum(
        maximum(opening * constant(site, C.per_cracking) - 1.0, 0.0) * (1.0 / _ONSET), 1.0
    )
    return 1.0 - onset * (1.0 - share)


@inline
def settle(site: Site, index: int, lanes: Mask, again: Mask, value: Pack) -> None:
    """After its first update in a step a factor only falls, so the updates cannot go in circles."""
    memorize(site, index, lanes, where(again, minimum(value, recall(site, index)), value))


@inline
def couple(
    site: Site,
    axis: Axis,
    pressure: Pack,
    strut: Pack,
    bars: tuple[Pack, Pack],
    lanes: Mask,
    again: Mask,
) -> None:
    """From the lateral pressure, the strength that cracks leave, and the axis's `Steel`."""
    biaxial = 1.0 + pressure * (0.92 - 0.76 * pressure)  # Vecchio's fit of Kupfer's envelope
    settle(site, axis.gain, lanes, again, biaxial * strut - 1.0)
    settle(site, axis.bond, lanes, again, sqrt(maximum(bars[0], 0.0)))
    settle(site, axis.reserve, lanes, again, maximum(bars[1], 0.0))


@inline
def commit(site: Site, strain: Pack, axis: Axis, lanes: Mask) -> Pack:
    """Returns the shortening over that at the peak."""
    peak = _peak(site, axis)[1]
    keep_furthest(site, axis.opened, lanes, strain, constant(site, C.cracking))
    keep_furthest(site, axis.crushed, lanes, -strain, peak)
    return -strain / peak


@inline
def yielding_crack(site: Site, largest: Pack, equivalent: Pack) -> Pack:
    """The strain across a crack whose bars yield in it, though not on average; else infinity."""
    is_cracked = equivalent > constant(site, C.cracking)
    stress = _stiffening(site, where(is_cracked, equivalent, 1.0), FIRST)[0]
    return where(is_cracked & (stress >= recall(site, FIRST.reserve)), largest, np.inf)


@inline
def describe(site: Site, largest: Pack, least: Pack, last: Axis, gauged: bool) -> tuple[Pack, Pack]:
    cracked = maximum(recall(site, FIRST.opened), largest) > constant(site, C.cracking)
    return compression(site, maximum(-least, 0.0), last, gauged)[1], where(cracked, 1.0, 0.0)
