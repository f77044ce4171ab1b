"""Reinforcing steel: hardens linearly up to fu, unloads elastically, and breaks in tension."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.mechanics.materials.law import Law, Site, constant, iteration_slope, memorize, recall
from sgpetsc.simd import Mask, Pack, any_lane, inline, maximum, minimum, where

MODULUS, COMPLIANCE, HARDENING, BOUND, STRENGTH, BREAKING, PER_YIELD, ULTIMATE = range(8)
PLASTIC_STRAIN = 0

USUAL_MODULUS = 200_000.0
_USUAL_GAIN = 1.15  # fu / fy: the least of Eurocode 2's class C, and a usual mean of class B
_USUAL_ULTIMATE_STRAIN = 0.1
_USUAL_SLOPE = 0.01  # of the modulus
# A bar's curve flattens towards fu. A line that reaches fu after this share of the plastic strain
# has the same area as a parabola.
_HARDENING_RANGE = 2 / 3
# The stress of a breaking bar falls to zero over this share of its plastic strain.
_BREAKING_RANGE = 0.1
_LEAST_PLASTIC_STRAIN = 1e-4


def _constants(
    given: Mapping[str, Floats], hardening: Any, ultimate_strain: Any, fu: Any
) -> list[Floats | float]:
    fy, modulus = given["fy"], given.get("modulus", USUAL_MODULUS)
    bound = fy * (1 - hardening / modulus)
    beyond = np.maximum(ultimate_strain - fy / modulus, _LEAST_PLASTIC_STRAIN)
    breaking = np.maximum(beyond * bound / fy, beyond - (fu - fy) / modulus)
    return [modulus, 1 / modulus, hardening, bound, fy, breaking, modulus / fy, fu]


def _bounded(given: Mapping[str, Floats], yielded: float) -> list[Floats | float]:
    """Hardening up to fu, of a bar that yields over this share of its length.

    A given `hardening` is that of the mean strain, and has no end unless fu is given too.
    """
    fy, modulus = given["fy"], given.get("modulus", USUAL_MODULUS)
    strain = given.get("ultimate_strain", _USUAL_ULTIMATE_STRAIN)
    fu = np.maximum(given.get("fu", np.inf if "hardening" in given else _USUAL_GAIN * fy), fy)
    if "hardening" in given:
        return _constants(given, given["hardening"], strain, fu)
    plastic = np.maximum(yielded * (strain - fu / modulus), _LEAST_PLASTIC_STRAIN)
    hardening = (fu - fy) / (_HARDENING_RANGE * plastic + (fu - fy) / modulus)
    return _constants(given, hardening, plastic + fu / modulus, fu)


def _unbounded(given: Mapping[str, Floats], slope: float, strain: float) -> list[Floats | float]:
    """Hardening at this share of the modulus, until the bar breaks."""
    if "hardening" in given:
        return _bounded(given, 1.0)
    hardening = slope * given.get("modulus", USUAL_MODULUS)
    return _constants(given, hardening, given.get("ultimate_strain", strain), np.inf)


def _bare(given: Mapping[str, Floats]) -> list[Floats | float]:
    if "fu" in given or "hardening" in given:
        return _bounded(given, 1.0)
    hardening = _USUAL_SLOPE * given.get("modulus", USUAL_MODULUS)
    strain = given.get("ultimate_strain", _USUAL_ULTIMATE_STRAIN)
    return _constants(given, hardening, strain, _USUAL_GAIN * given["fy"])


LAW = Law("steel", 8, 1, _bare)
EMBEDDED_LAW = replace(LAW, constants=partial(_bounded, yielded=0.5))
"""For concrete with tension stiffening, in which a bar yields near the cracks only."""
PAPER_LAW = replace(
    LAW, constants=partial(_unbounded, slope=_USUAL_SLOPE, strain=_USUAL_ULTIMATE_STRAIN)
)
FORMAT_1_EMBEDDED_LAW = replace(LAW, constants=partial(_unbounded, slope=0.02, strain=0.05))
"""What a checkpoint of format 1 goes on with in place of `EMBEDDED_LAW`."""


@inline
def _bilinear(site: Site, strain: Pack) -> tuple[Pack, Pack, Pack]:
    """Stress, slope and plastic strain under kinematic hardening; the paper's σ_s on loading."""
    modulus, hardening = constant(site, MODULUS), constant(site, HARDENING)
    before, bound = recall(site, PLASTIC_STRAIN), constant(site, BOUND)
    trial, centre = modulus * (strain - before), hardening * strain
    hardened, fu = minimum(maximum(trial, centre - bound), centre + bound), constant(site, ULTIMATE)
    stress = minimum(maximum(hardened, -fu), fu)
    elastic = stress == trial
    plastic = where(elastic, before, strain - stress * constant(site, COMPLIANCE))
    return stress, where(elastic, modulus, where(stress == hardened, hardening, 0.0)), plastic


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
