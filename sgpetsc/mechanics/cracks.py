"""The width of a cell's cracks, and the stress of its bars there. docs/outputs.md has the rules."""

import math
from typing import NamedTuple

from sgpetsc.mechanics.detailing import (
    CONCRETE,
    COVER,
    DEPTH,
    EFFECTIVE,
    FILLED,
    LEVER,
    WEB,
    Detailing,
)
from sgpetsc.mechanics.elements import Motion, strain_at
from sgpetsc.mechanics.materials import steel
from sgpetsc.mechanics.materials.site import Tensor, constant
from sgpetsc.mechanics.materials.tensors import identity, normal_component
from sgpetsc.mechanics.points import BONDED, SURFACE, dyad_of, layer_at, steel_site
from sgpetsc.mechanics.tables import Batch, Elements
from sgpetsc.simd import (
    Pack,
    dot,
    inline,
    load,
    maximum,
    minimum,
    numbers,
    plus,
    splat,
    sqrt,
    where,
    zeros,
)

# The fib Model Code 2010, 7.6.4.4, for short-term loading: τ_bms / fctm, and β.
_BOND, _STIFFENING = 1.8, 0.6
_MEAN_SPACING = 4 / 3  # over l_s,max
# A web's mean opening over the depth and the chord's strain: half the default concrete's 0.3 D ε.
_WEB_OPENING = 0.15
_CLOSED = 1e-7  # a strain
_TINY = 1e-12


class Crack(NamedTuple):
    normal: Tensor
    """n⊗n."""
    width: Pack
    pull: Pack
    """The stress that a bar square to it gains there, if the bars take all the concrete's."""
    control: Pack
    """1 if the bars across it can carry the force that cracked the concrete; 0 below half that."""


class Concrete(NamedTuple):
    """Means over a cell."""

    strain: Tensor
    stress: Tensor
    opening: Tensor
    """The cracks' part of the strain, with its own shear component and not γ."""


@inline
def _concrete(detail: Detailing, batch: Batch, e: int, index: int) -> Pack:
    return load(batch.constants, detail.concrete_at[e] + index)


@inline
def crack_strain(
    detail: Detailing,
    batch: Batch,
    e: int,
    dyads: tuple[Tensor, ...],
    strain: Tensor,
    stress: Tensor,
) -> Tensor:
    """What the solid between a point's cracks leaves of its strain."""
    compliance = 1.0 / _concrete(detail, batch, e, CONCRETE.modulus)
    poisson = _concrete(detail, batch, e, CONCRETE.poisson)
    opening, trace = zeros(strain), dot(stress, identity(stress))
    for dyad in dyads:
        solid = compliance * ((1.0 + poisson) * normal_component(stress, dyad) - poisson * trace)
        opening = plus(opening, maximum(dot(strain, dyad) - solid, 0.0), dyad)
    return opening


@inline
def _squareness(el: Elements, k: int, normal: Tensor) -> Pack:
    """cos² of the angle from a layer's bars to a crack's normal."""
    return maximum(normal_component(dyad_of(el, k), normal), 0.0)


@inline
def _control(capacity: Pack, ft: Pack) -> Pack:
    return minimum(maximum(2.0 * capacity / ft - 1.0, 0.0), 1.0)


@inline
def _web_tension(detail: Detailing, batch: Batch, e: int, opening: Pack, stretch: Pack) -> Pack:
    """An estimate of what the concrete beside a chord still carries; `stretch` is D ε."""
    ft = _concrete(detail, batch, e, CONCRETE.ft)
    onset = minimum(opening * _concrete(detail, batch, e, CONCRETE.modulus), ft)
    return onset / (1.0 + _WEB_OPENING * stretch / _concrete(detail, batch, e, CONCRETE.opening))


@inline
def crack_across(
    el: Elements, detail: Detailing, e: int, batch: Batch, concrete: Concrete, normal: Tensor
) -> Crack:
    site, ft = steel_site(el, batch, e, 0), _concrete(detail, batch, e, CONCRETE.ft)
    ratio = capacity = filled = effective = splat(_TINY)
    stiffness = strength = surface = cover = lever = splat(_TINY)
    web = depth = splat(0.0)
    for k in range(el.first_layer[e], el.first_layer[e + 1]):
        bars, _, amount = layer_at(el, site, e, k, concrete.strain)
        square, fy = _squareness(el, k, normal), constant(bars, steel.C.fy)
        bonded = el.layers[k, BONDED] * amount
        across = bonded * square * square
        ratio, capacity = ratio + across, capacity + across * fy
        filled, tied = filled + detail.ties[k, FILLED] * across, detail.ties[k, EFFECTIVE] * across
        effective, strength = effective + tied, strength + tied * fy
        stiffness = stiffness + tied * constant(bars, steel.C.modulus)
        surface = surface + detail.ties[k, EFFECTIVE] * el.layers[k, SURFACE] * bonded * sqrt(
            square
        )
        cover, lever = cover + tied * detail.ties[k, COVER], lever + tied * detail.ties[k, LEVER]
        web, depth = web + tied * detail.ties[k, WEB], depth + tied * detail.ties[k, DEPTH]
    opening = normal_component(concrete.opening, normal)
    tension = maximum(normal_component(concrete.stress, normal), 0.0)
    shape = numbers(detail.widths, len(normal) * e, normal)
    band = opening * sqrt(normal_component(shape, normal))

    # w = 4/3 l_s,max (σ_s − β σ_sr) / E_s, with the stresses as strains of the bars at the crack.
    transfer = cover / effective + 1.0 / (_BOND * surface)
    mean = maximum(dot(concrete.strain, normal), 0.0) * lever / effective
    web = _web_tension(detail, batch, e, opening, mean * depth / effective) * web / effective
    gain = (tension / filled + web) * effective / stiffness
    stretch = mean + minimum(gain, maximum(strength / stiffness - mean, 0.0))
    cracking = ft / stiffness + ft / _concrete(detail, batch, e, CONCRETE.modulus)
    spaced = _MEAN_SPACING * transfer * (stretch - _STIFFENING * minimum(cracking, stretch))

    width, is_open = band + _control(strength, ft) * (spaced - band), opening > _CLOSED
    pull = where(is_open, tension / maximum(ratio, filled) + web, 0.0)
    return Crack(normal, where(is_open, width, 0.0), pull, _control(capacity, ft))


@inline
def _gain(el: Elements, k: int, crack: Crack, mean: Pack) -> Pack:
    """What a bar's stress at a crack exceeds its mean by.

    Bars too few to control the crack gain no more than bond gives them as a first crack forms.
    """
    square = _squareness(el, k, crack.normal)
    whole = crack.pull * square * minimum(4.0 * square * square, 1.0)  # fades beyond 45°
    least = minimum(whole, _STIFFENING / (1.0 - _STIFFENING) * maximum(mean, 0.0))
    return least + crack.control * (whole - least)


@inline
def bar_stress(
    el: Elements,
    detail: Detailing,
    host: int,
    batch: Batch,
    motion: Motion,
    cracks: tuple[Crack, Crack],
) -> Pack:
    """The largest among a cell's rods, at its cracks; 0 if it has none."""
    largest = splat(-math.inf)
    for rod in range(detail.first_rod[host], detail.first_rod[host + 1]):
        e, k = detail.rods[rod, 0], detail.rods[rod, 1]
        share = 1.0 / (el.first_point[e + 1] - el.first_point[e])
        stress = strain = reserve = modulus = fy = amount = splat(0.0)
        for p in range(el.first_point[e], el.first_point[e + 1]):
            site = steel_site(el, batch, e, p - el.first_point[e])
            bars, along, amount = layer_at(el, site, e, k, strain_at(el, p, motion))
            stress = stress + share * steel.respond(bars, along, splat(1.0))[0]
            strain, reserve = strain + share * along, reserve + share * steel.reserve(bars, along)
            modulus, fy = constant(bars, steel.C.modulus), constant(bars, steel.C.fy)
        amplitudes = motion[0] + motion[1]
        shift = modulus * dot(numbers(detail.shifts[rod], 0, amplitudes), amplitudes)
        # A smaller strain on the axis comes off the plastic strain first.
        plastic = modulus * strain - stress
        shift = minimum(maximum(shift + plastic, minimum(shift, 0.0)), maximum(shift, 0.0))
        gain = maximum(_gain(el, k, cracks[0], stress), _gain(el, k, cracks[1], stress))
        stress = maximum(stress + minimum(shift + gain, reserve), minimum(stress, -fy))
        largest = where(amount > 0.0, maximum(largest, stress), largest)
    return where(largest > -math.inf, largest, 0.0)
