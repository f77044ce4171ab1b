"""Reinforcing steel: bilinear along the bar, unloading elastically, and breaking in tension."""

from collections.abc import Mapping

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.mechanics.materials.law import Law, Site, constant, iteration_slope, memorize, recall
from sgpetsc.simd import Mask, Pack, any_lane, inline, maximum, minimum, where

MODULUS, COMPLIANCE, HARDENING, BOUND, STRENGTH, BREAKING = range(6)
PLASTIC_STRAIN = 0

USUAL_MODULUS = 200_000.0
# The stress of a breaking bar falls to zero over this share of its plastic strain.
_BREAKING_RANGE = 0.1


def constants(given: Mapping[str, Floats]) -> list[Floats | float]:
    fy, modulus = given["fy"], given.get("modulus", USUAL_MODULUS)
    hardening = given.get("hardening", 0.01 * modulus)
    bound = fy * (1 - hardening / modulus)
    plastic_range = np.maximum(given.get("ultimate_strain", 0.1) - fy / modulus, 1e-4)
    return [modulus, 1 / modulus, hardening, bound, fy, plastic_range * bound / fy]


LAW = Law("steel", 6, 1, constants)


@inline
def _bilinear(site: Site, strain: Pack) -> tuple[Pack, Pack, Pack]:
    """Stress, slope and plastic strain under kinematic hardening; the paper's σ_s on loading."""
    modulus, hardening = constant(site, MODULUS), constant(site, HARDENING)
    before, bound = recall(site, PLASTIC_STRAIN), constant(site, BOUND)
    trial, centre = modulus * (strain - before), hardening * strain
    stress = minimum(maximum(trial, centre - bound), centre + bound)
    elastic = stress == trial
    plastic = where(elastic, before, strain - stress * constant(site, COMPLIANCE))
    return stress, where(elastic, modulus, hardening), plastic


@inline
def respond(site: Site, strain: Pack, softening: Pack) -> tuple[Pack, Pack]:
    """Stress and slope along the bar."""
    stress, slope, plastic = _bilinear(site, strain)
    breaking, before = constant(site, BREAKING), recall(site, PLASTIC_STRAIN)
    excess = maximum(plastic, before) - breaking
    if any_lane(excess > 0.0):
        rate = 1.0 / (_BREAKING_RANGE * breaking)
        left = minimum(maximum(1.0 - rate * excess, 0.0), 1.0)
        tearing = (plastic > before) & (excess > 0.0) & (left > 0.0)
        flow = 1.0 - constant(site, HARDENING) * constant(site, COMPLIANCE)
        slope = left * slope - where(tearing, rate * flow * stress, 0.0)
        stress = left * stress
    return stress, iteration_slope(slope, constant(site, MODULUS), softening)


@inline
def commit(site: Site, strain: Pack, lanes: Mask) -> tuple[Pack, Pack]:
    """Keep the plastic strain.

    Returns the strain over the yield strain, and the stress to spare.
    """
    stress, _, plastic = _bilinear(site, strain)
    before, strength = recall(site, PLASTIC_STRAIN), constant(site, STRENGTH)
    if any_lane(~(plastic == before)):
        broken = before > constant(site, BREAKING)
        memorize(site, PLASTIC_STRAIN, lanes, where(broken, maximum(plastic, before), plastic))
    return abs(strain) * constant(site, MODULUS) / strength, maximum(strength - stress, 0.0)
