"""Concrete whose axes turn with the principal strains, and follow one uniaxial curve each.

What other directions, the steel and the surroundings do to those curves enters through factors
that a law's `couple` sets and `respond` holds fixed, which gives each Newton solve an energy to
descend. Two laws set them: `nonlocal_crack`, for which `gauged` is true, and `rotating_crack`.
docs/concrete.md has the formulas and their sources.
"""

import numpy as np

from sgpetsc.mechanics.materials.axes import (
    Axes,
    coaxial_shear,
    coupled_moduli,
    equivalent_strains,
    moduli_from,
    normal_components,
    principal_axes,
    strain_in,
    stress_from,
)
from sgpetsc.mechanics.materials.law import Derived, Given, layout
from sgpetsc.mechanics.materials.model_code import properties, sargin, usual_fracture_energy
from sgpetsc.mechanics.materials.site import (
    Moduli,
    Site,
    Steel,
    Tensor,
    constant,
    iteration_slope,
    keep_furthest,
    memorize,
    recall,
    towards_origin,
)
from sgpetsc.simd import Mask, Pack, any_lane, inline, maximum, minimum, splat, sqrt, where

C = layout("""modulus poisson fcm peak plasticity crushing_slip
    ft cracking opening brittleness stiffening""")
# For each axis, the largest strains so far, kept once they pass the peak of their curve; then what
# `couple` sets. `dilation` is what crushing along axis 2 adds to the equivalent strain of axis 1.
LOCAL = layout("opened*2 crushed*2 gain*2 bond*2 reserve*2 dilation")
# Only where gauged, as changes from 1: the factors on each axis's strains of softening in tension
# and in compression, and the share of ft that either axis can carry.
H = layout("toughness*2 ductility*2 ceiling", after=LOCAL)

# Compression softening holds for cracked concrete, and starts with a jump. It is phased in over
# this many cracking strains.
_ONSET = 4.0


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
def _stiffening(site: Site, strain: Pack, axis: int) -> tuple[Pack, Pack]:
    """Bentz's ft / (1 + √(3.6 M ε)), up to what the bars can still carry across a crack."""
    bond, reserve = recall(site, H.bond + axis), recall(site, H.reserve + axis)
    root = sqrt(3.6 * strain)
    inverse = 1.0 / (bond + root)
    stress = constant(site, C.stiffening) * bond * inverse
    return minimum(stress, reserve), where(stress < reserve, -1.8 * stress * inverse / root, 0.0)


@inline
def _tension(site: Site, strain: Pack, axis: int, gauged: bool) -> tuple[Pack, Pack]:
    stress, slope = constant(site, C.modulus) * strain, constant(site, C.modulus)
    ceiling = constant(site, C.ft)
    if gauged:
        ceiling = ceiling * (1.0 + recall(site, H.ceiling))
    cracked = stress > ceiling
    if any_lane(cracked):
        opening = constant(site, C.opening) * (1.0 / site.size)
        if gauged:
            opening = opening * (1.0 + recall(site, H.toughness + axis))
        plain, plain_slope = softening_curve(site, strain, opening)
        plain, plain_slope = minimum(plain, ceiling), where(plain < ceiling, plain_slope, 0.0)
        bonded, bonded_slope = _stiffening(site, strain, axis)
        cracked = cracked & (bonded < stress)
        stress = where(cracked, maximum(plain, bonded), stress)
        slope = where(cracked, where(plain >= bonded, plain_slope, bonded_slope), slope)
    return stress, slope


@inline
def _peak(site: Site, axis: int) -> tuple[Pack, Pack]:
    """Strength and peak strain: cracks lower the first, and lateral pressure raises both."""
    factor = 1.0 + recall(site, H.gain + axis)
    return factor * constant(site, C.fcm), maximum(factor, 1.0) * constant(site, C.peak)


@inline
def _kept(site: Site, axis: int) -> Pack:
    return minimum(1.0 + recall(site, H.gain + axis), 1.0)


@inline
def _compression(site: Site, shortening: Pack, axis: int, gauged: bool) -> tuple[Pack, Pack]:
    """The Model Code's curve up to the peak, then Feenstra's parabola; both are positive here."""
    strength, peak = _peak(site, axis)
    per_peak = 1.0 / peak
    shape, rate = sargin(minimum(shortening * per_peak, 1.0), constant(site, C.plasticity))
    stress, slope = strength * shape, strength * per_peak * rate
    falling = shortening > peak
    if any_lane(falling):
        per_range = site.size / constant(site, C.crushing_slip)
        if gauged:  # a weakened strut takes the same energy, so one that slides is not brittle
            per_range = per_range * _kept(site, axis) / (1.0 + recall(site, H.ductility + axis))
        spent = minimum((shortening - peak) * per_range, 1.0)
        stress = where(falling, strength * (1.0 - spent * spent), stress)
        slope = where(falling, where(spent < 1.0, -2.0 * strength * spent * per_range, 0.0), slope)
    return stress, slope


@inline
def _uniaxial(site: Site, strain: Pack, axis: int, gauged: bool) -> tuple[Pack, Pack]:
    stretched = strain > 0.0
    furthest = where(stretched, recall(site, H.opened + axis), recall(site, H.crushed + axis))
    reach = maximum(furthest, abs(strain))
    stress, slope = _tension(site, where(stretched, reach, 0.0), axis, gauged)
    if any_lane(~stretched):
        pressure, stiffness = _compression(site, where(stretched, 0.0, reach), axis, gauged)
        stress, slope = where(stretched, stress, -pressure), where(stretched, slope, stiffness)
    return towards_origin(strain, furthest, stress, slope)


@inline
def resolve(site: Site, strain: Tensor) -> tuple[Axes, Tensor, Tensor]:
    """The principal axes, the strains in them, and the equivalent uniaxial strains."""
    axes = principal_axes(strain)
    local, solid = strain_in(axes, strain), (-constant(site, C.peak), constant(site, C.cracking))
    first, second, factor = equivalent_strains(local, constant(site, C.poisson), *solid)
    return axes, local, (first + recall(site, H.dilation), second, factor)


@inline
def _for_iteration(slope: Pack, modulus: Pack, softening: Pack, gauged: bool) -> Pack:
    if gauged:  # whole bands soften at once, and a tangent that keeps a part of that is singular
        slope = where(slope > 0.0, slope, maximum(5.0 * softening - 4.0, 0.0) * slope)
    return iteration_slope(slope, modulus, softening)


@inline
def respond(site: Site, strain: Tensor, softening: Pack, gauged: bool) -> tuple[Tensor, Moduli]:
    axes, local, uniaxial = resolve(site, strain)
    modulus = constant(site, C.modulus)
    if gauged:  # or the floors on the slopes would be stiffer than a strut that slides
        modulus = modulus * _kept(site, 1)
    stress_1, slope_1 = _uniaxial(site, uniaxial[0], 0, gauged)
    stress_2, slope_2 = _uniaxial(site, uniaxial[1], 1, gauged)
    first, second, coupling = coupled_moduli(
        _for_iteration(slope_1, modulus, softening, gauged),
        _for_iteration(slope_2, modulus, softening, gauged),
        constant(site, C.poisson),
        uniaxial[2],
    )
    isotropic = 0.25 * (first + second) - 0.5 * coupling
    shear = coaxial_shear(stress_1 - stress_2, local[0] - local[1], isotropic)
    shear = _for_iteration(shear, modulus, softening, gauged)
    moduli = moduli_from(axes, first, second, coupling, shear)
    return stress_from(axes, stress_1, stress_2, splat(0.0)), moduli


@inline
def pressure_at(site: Site, strain: Pack) -> Pack:
    """σ / fcm of uncracked concrete at an equivalent strain, up to the peak."""
    eta = minimum(maximum(-strain, 0.0) / constant(site, C.peak), 1.0)
    return sargin(eta, constant(site, C.plasticity))[0]


@inline
def softened_strength(site: Site, opening: Pack) -> Pack:
    """Hsu's ζ: the share of the compressive strength that cracks along a strut leave it."""
    share = constant(site, C.brittleness) / sqrt(1.0 + 600.0 * maximum(opening, 0.0))
    onset = minimum(maximum(opening / constant(site, C.cracking) - 1.0, 0.0) * (1.0 / _ONSET), 1.0)
    return 1.0 - onset * (1.0 - share)


@inline
def settle(site: Site, index: int, lanes: Mask, again: Mask, value: Pack) -> None:
    """After its first update in a step a factor only falls, so the updates cannot go in circles."""
    memorize(site, index, lanes, where(again, minimum(value, recall(site, index)), value))


@inline
def couple(
    site: Site,
    axes: Axes,
    uniaxial: Tensor,
    steel: Steel,
    struts: tuple[Pack, Pack],
    lanes: Mask,
    again: Mask,
) -> None:
    """Set the factors that both laws have. Cracks leave the axes these shares of their strength."""
    bonds, reserves = normal_components(axes, steel[0]), normal_components(axes, steel[1])
    # Crushed concrete goes on swelling sideways, and is confined where that is restrained.
    crushed = minimum(uniaxial[1] + constant(site, C.peak), 0.0)
    settle(site, H.dilation, lanes, again, constant(site, C.poisson) * crushed)
    for axis in range(2):
        pressure = pressure_at(site, uniaxial[1 - axis])
        biaxial = 1.0 + pressure * (0.92 - 0.76 * pressure)  # Vecchio's fit of Kupfer's envelope
        settle(site, H.gain + axis, lanes, again, biaxial * struts[axis] - 1.0)
        settle(site, H.bond + axis, lanes, again, sqrt(maximum(bonds[axis], 0.0)))
        settle(site, H.reserve + axis, lanes, again, maximum(reserves[axis], 0.0))


@inline
def commit(site: Site, strain: Tensor, lanes: Mask) -> Pack:
    uniaxial = resolve(site, strain)[2]
    for axis in range(2):
        keep_furthest(site, H.opened + axis, lanes, uniaxial[axis], constant(site, C.cracking))
        keep_furthest(site, H.crushed + axis, lanes, -uniaxial[axis], _peak(site, axis)[1])
    return -uniaxial[1] / _peak(site, 1)[1]


@inline
def yielding_crack(site: Site, strain: Tensor) -> Pack:
    """The strain across a crack whose bars yield in it, though not on average; else infinity."""
    _, local, uniaxial = resolve(site, strain)
    is_cracked = uniaxial[0] > constant(site, C.cracking)
    stress = _stiffening(site, where(is_cracked, uniaxial[0], 1.0), 0)[0]
    return where(is_cracked & (stress >= recall(site, H.reserve)), local[0], np.inf)


@inline
def describe(site: Site, strain: Tensor, gauged: bool) -> tuple[Pack, Pack]:
    uniaxial = resolve(site, strain)[2]
    cracked = maximum(recall(site, H.opened), uniaxial[0]) > constant(site, C.cracking)
    slope = _compression(site, maximum(-uniaxial[1], 0.0), 1, gauged)[1]
    return slope, where(cracked, 1.0, 0.0)
