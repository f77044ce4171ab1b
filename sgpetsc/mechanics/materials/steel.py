"""Reinforcing steel: bilinear along the bar, unloading elastically, and breaking in tension."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.mechanics.materials.law import Law, Site, constant, iteration_slope, memorize, recall
from sgpetsc.simd import Mask, Pack, any_lane, inline, maximum, minimum, where

MODULUS, COMPLIANCE, HARDENING, BOUND, STRENGTH, BREAKING, PER_YIELD = range(7)
PLASTIC_STRAIN = 0

USUAL_MODULUS = 200_000.0
# The stress of a breaking bar falls to zero over this share of its plastic strain.
_BREAKING_RANGE = 0.1


def constants(given: Mapping[str, Floats]) -> list[Floats | float]:
    fy, modulus = given["fy"], given.get("modulus", USUAL_MODULUS)
    hardening = given.get("hardening", 0.01 * modulus)
    bound = fy * (1 - hardening / modulus)
    plastic_range = np.maximum(given.get("ultimate_strain", 0.1) - fy / modulus, 1e-4)
    return [modulus, 1 / modulus, hardening, bound, fy, plastic_range * bound / fy, modulus / fy]


def _embedded_constants(given: Mapping[str, Floats]) -> list[Floats | float]:
    """A bar yields at the cracks, so it goes through its hardening in half the mean strain.

    The slope of 0.02 E_s is the least in Belarbi and Hsu's curve for bars in concrete. A bar whose
    hardening is given is taken as given.
    """
    if "hardening" in given:
        return constants(given)
    usual: dict[str, Any] = {
        "hardening": 0.02 * given.get("modulus", USUAL_MODULUS),
        "ultimate_strain": 0.05,
    }
    return constants(usual | dict(given))


LAW = Law("steel", 7, 1, constants)
EMBEDDED_LAW = replace(LAW, constants=_embedded_constants)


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
def reserve(site: Site, strain: Pack) -> Pack:
    """How much more stress the bar can take at a crack before it yields."""
    stress, _, plastic = _bilinear(site, strain)
    is_whole = maximum(plastic, recall(site, PLASTIC_STRAIN)) < constant(site, BREAKING)
    return where(is_whole, maximum(constant(site, STRENGTH) - stress, 0.0), 0.0)


@inline
def commit(site: Site, strain: Pack, lanes: Mask) -> Pack:
    """Keep the plastic strain. Returns the strain over the yield strain."""
    plastic, before = _bilinear(site, strain)[2], recall(site, PLASTIC_STRAIN)
    if any_lane(~(plastic == before)):
        broken = before > constant(site, BREAKING)
        memorize(site, PLASTIC_STRAIN, lanes, where(broken, maximum(plastic, before), plastic))
    return abs(strain) * constant(site, PER_YIELD)
