"""Reinforcing steel: hardens linearly up to fu, unloads elastically, and breaks in tension."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sgpetsc.mechanics.materials.law import Derived, Given, Law, layout
from sgpetsc.mechanics.materials.site import Site, constant, iteration_slope, memorize, recall
from sgpetsc.simd import Mask, Pack, any_lane, inline, maximum, minimum, where

C = layout("modulus compliance hardening bound fy breaking per_yield fu prestrain")
H = layout("plastic_strain")

USUAL_MODULUS = 200_000.0
_USUAL_GAIN = 1.15  # fu / fy: the least of Eurocode 2's class C, and a usual mean of class B
_USUAL_ULTIMATE_STRAIN = 0.1
# A bar's curve flattens towards fu. A line that reaches fu after this share of the plastic strain
# has the same area as a parabola.
_HARDENING_RANGE = 2 / 3
# The stress of a breaking bar falls to zero over this share of its plastic strain.
_BREAKING_RANGE = 0.1
_LEAST_PLASTIC_STRAIN = 1e-4
_NEARLY = 1 - 1e-9


def _constants(given: Given, hardening: Any, ultimate_strain: Any, fu: Any) -> Derived:
    fy, modulus = given["fy"], given.get("modulus", USUAL_MODULUS)
    bound = fy * (1 - hardening / modulus)
    beyond = np.maximum(ultimate_strain - fy / modulus, _LEAST_PLASTIC_STRAIN)
    breaking = np.maximum(beyond * bound / fy, beyond - (fu - fy) / modulus)
    elastic = {"modulus": modulus, "compliance": 1 / modulus, "fy": fy, "per_yield": modulus / fy}
    elastic["prestrain"] = given.get("prestress", 0.0) / modulus
    return dict(elastic, hardening=hardening, bound=bound, breaking=breaking, fu=fu)


def _bounded(given: Given, yielded: float) -> Derived:
    """Hardening up to fu, of a bar that yields over this share of its length.

    A given `hardening` is that of the mean strain, and has no end unless fu is given too. A tendon
    bonds too weakly for its yielding to stay near the cracks, and follows the bare bar's curve.
    """
    yielded = 1.0 if "prestress" in given else yielded
    fy, modulus = given["fy"], given.get("modulus", USUAL_MODULUS)
    strain = given.get("ultimate_strain", _USUAL_ULTIMATE_STRAIN)
    fu = np.maximum(given.get("fu", np.inf if "hardening" in given else _USUAL_GAIN * fy), fy)
    if "hardening" in given:
        return _constants(given, given["hardening"], strain, fu)
    plastic = np.maximum(yielded * (strain - fu / modulus), _LEAST_PLASTIC_STRAIN)
    hardening = (fu - fy) / (_HARDENING_RANGE * plastic + (fu - fy) / modulus)
    return _constants(given, hardening, plastic + fu / modulus, fu)


def _sloped(
    given: Given, slope: float = 0.01, gain: float = np.inf, strain: float = _USUAL_ULTIMATE_STRAIN
) -> Derived:
    """Unless told more, hardening at this share of the modulus, up to `gain` times fy."""
    if "fu" in given or "hardening" in given:
        return _bounded(given, 1.0)
    hardening = slope * given.get("modulus", USUAL_MODULUS)
    return _constants(given, hardening, given.get("ultimate_strain", strain), gain * given["fy"])


LAW = Law("steel", C, H, partial(_sloped, gain=_USUAL_GAIN))
EMBEDDED_LAW = replace(LAW, derive=partial(_bounded, yielded=0.5))
"""For concrete with tension stiffening, in which a bar yields near the cracks only."""
PAPER_LAW = replace(LAW, derive=_sloped)
FORMAT_1_EMBEDDED_LAW = replace(LAW, derive=partial(_sloped, slope=0.02, strain=0.05))
"""What a checkpoint of format 1 goes on with in place of `EMBEDDED_LAW`."""


@inline
def prestrain(site: Site) -> Pack:
    """A tendon's strain while the concrete around it has none."""
    return constant(site, C.prestrain)


@inline
def _bilinear(site: Site, strain: Pack) -> tuple[Pack, Pack, Pack]:
    """Stress, slope and plastic strain under kinematic hardening; the paper's σ_s on loading."""
    modulus, hardening = constant(site, C.modulus), constant(site, C.hardening)
    before, bound = recall(site, H.plastic_strain), constant(site, C.bound)
    trial, centre = modulus * (strain - before), hardening * strain
    hardened, fu = minimum(maximum(trial, centre - bound), centre + bound), constant(site, C.fu)
    stress = minimum(maximum(hardened, -fu), fu)
    elastic = stress == trial
    plastic = where(elastic, before, strain - stress * constant(site, C.compliance))
    return stress, where(elastic, modulus, where(stress == hardened, hardening, 0.0)), plastic


@inline
def _is_virgin(site: Site, strain: Pack) -> bool:
    """Whether no lane has yielded or is about to."""
    is_elastic = abs(strain) * constant(site, C.per_yield) < _NEARLY
    return not any_lane(~(is_elastic & (recall(site, H.plastic_strain) == 0.0)))


@inline
def respond(site: Site, strain: Pack, softening: Pack) -> tuple[Pack, Pack]:
    """Stress and slope along the bar."""
    if _is_virgin(site, strain):
        return constant(site, C.modulus) * strain, constant(site, C.modulus)
    stress, slope, plastic = _bilinear(site, strain)
    breaking, before = constant(site, C.breaking), recall(site, H.plastic_strain)
    excess = maximum(plastic, before) - breaking
    if any_lane(excess > 0.0):
        rate = 1.0 / (_BREAKING_RANGE * breaking)
        left = minimum(maximum(1.0 - rate * excess, 0.0), 1.0)
        tearing = (plastic > before) & (excess > 0.0) & (left > 0.0)
        flow = 1.0 - constant(site, C.hardening) * constant(site, C.compliance)
        slope = left * slope - where(tearing, rate * flow * stress, 0.0)
        stress = left * stress
    return stress, iteration_slope(slope, constant(site, C.modulus), softening)


@inline
def reserve(site: Site, strain: Pack) -> Pack:
    """How much more stress the bar can take at a crack before it yields."""
    if _is_virgin(site, strain):
        return constant(site, C.fy) - constant(site, C.modulus) * strain
    stress, _, plastic = _bilinear(site, strain)
    is_whole = maximum(plastic, recall(site, H.plastic_strain)) < constant(site, C.breaking)
    return where(is_whole, maximum(constant(site, C.fy) - stress, 0.0), 0.0)


@inline
def commit(site: Site, strain: Pack, lanes: Mask) -> Pack:
    """Keep the plastic strain. Returns the strain over the yield strain."""
    if not _is_virgin(site, strain):
        plastic, before = _bilinear(site, strain)[2], recall(site, H.plastic_strain)
        broken = before > constant(site, C.breaking)
        memorize(site, H.plastic_strain, lanes, where(broken, maximum(plastic, before), plastic))
    return abs(strain) * constant(site, C.per_yield)
