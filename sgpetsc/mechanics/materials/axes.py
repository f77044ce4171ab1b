"""Orthotropic axes in the plane, held as (cos 2θ, sin 2θ) so that no angle is ever computed."""

from typing import TypeAlias

from sgpetsc.mechanics.materials.site import Moduli, Tensor
from sgpetsc.simd import Pack, any_lane, inline, maximum, minimum, splat, sqrt, where

Axes: TypeAlias = tuple[Pack, Pack]

_TINY = 1e-14  # a strain below which directions mean nothing


@inline
def principal_axes(strain: Tensor) -> Axes:
    """Axis 1 is the direction of the largest strain."""
    difference, shear = strain[0] - strain[1], strain[2]
    diameter = sqrt(difference * difference + shear * shear)
    inverse = 1.0 / maximum(diameter, _TINY)
    distinct = diameter > _TINY
    return where(distinct, difference * inverse, 1.0), where(distinct, shear * inverse, 0.0)


@inline
def principal_strains(strain: Tensor) -> Tensor:
    """`strain_in` the principal axes, without waiting for those."""
    difference, shear = strain[0] - strain[1], strain[2]
    centre, diameter = 0.5 * (strain[0] + strain[1]), sqrt(difference * difference + shear * shear)
    return centre + 0.5 * diameter, centre - 0.5 * diameter, splat(0.0)


@inline
def strain_in(axes: Axes, strain: Tensor) -> Tensor:
    cos, sin = axes
    centre, difference = 0.5 * (strain[0] + strain[1]), strain[0] - strain[1]
    radius = 0.5 * (difference * cos + strain[2] * sin)
    return centre + radius, centre - radius, strain[2] * cos - difference * sin


@inline
def normal_components(axes: Axes, tensor: Tensor) -> tuple[Pack, Pack]:
    """Along the two axes, for a tensor that holds its own shear component, as a stress does."""
    first, second, _ = strain_in(axes, (tensor[0], tensor[1], 2.0 * tensor[2]))
    return first, second


@inline
def stress_from(axes: Axes, first: Pack, second: Pack, shear: Pack) -> Tensor:
    cos, sin = axes
    centre, radius = 0.5 * (first + second), 0.5 * (first - second)
    swing = radius * cos - shear * sin
    return centre + swing, centre - swing, radius * sin + shear * cos


@inline
def axis_dyads(axes: Axes) -> tuple[Tensor, Tensor]:
    cos, sin = 0.5 * axes[0], 0.5 * axes[1]
    return (0.5 + cos, 0.5 - cos, sin), (0.5 - cos, 0.5 + cos, -sin)


@inline
def moduli_from(axes: Axes, first: Pack, second: Pack, coupling: Pack, shear: Pack) -> Moduli:
    """Tᵀ D T for an orthotropic D, written with the invariants of laminate theory."""
    cos, sin = axes
    bulk, skew = 0.25 * (first + second) + 0.5 * coupling, 0.25 * (first - second)
    excess = bulk - coupling - shear
    normal, twist = shear + excess * cos * cos, excess * cos * sin
    return (
        bulk + normal + 2.0 * skew * cos,
        bulk - normal,
        skew * sin + twist,
        bulk + normal - 2.0 * skew * cos,
        skew * sin - twist,
        shear + excess * sin * sin,
    )


@inline
def coaxial_shear(stress_gap: Pack, strain_gap: Pack, limit: Pack) -> Pack:
    """The shear modulus with which principal stress turns along with principal strain."""
    return where(strain_gap > 1e-10, stress_gap * (0.5 / maximum(strain_gap, 1e-10)), limit)


@inline
def clip(value: Pack, low: Pack, high: Pack) -> Pack:
    return minimum(maximum(value, low), high)


@inline
def equivalent_strains(local: Tensor, poisson: Pack, low: Pack, high: Pack) -> Tensor:
    """Darwin and Pecknold's equivalent uniaxial strains, and the factor on their moduli.

    They solve e₁ = ε₁ + ν clip(e₂) and e₂ = ε₂ + ν clip(e₁). Strain outside [low, high] belongs to
    a crack or a crushed band, not to the solid, and has no lateral effect.
    """
    first, second, _ = local
    factor, least, most = 1.0 / (1.0 - poisson * poisson), poisson * low, poisson * high
    solid_1 = clip(
        clip(factor * (first + poisson * second), first + least, first + most), low, high
    )
    solid_2 = clip(
        clip(factor * (second + poisson * first), second + least, second + most), low, high
    )
    is_solid = (maximum(solid_1, solid_2) < high) & (minimum(solid_1, solid_2) > low)
    return first + poisson * solid_2, second + poisson * solid_1, where(is_solid, factor, 1.0)


@inline
def coupled_moduli(first: Pack, second: Pack, poisson: Pack, factor: Pack) -> Tensor:
    """(D11, D22, D12) from two uniaxial slopes, in Darwin and Pecknold's symmetric form."""
    if not any_lane(factor > 1.0):
        return first, second, splat(0.0)
    mean = sqrt(maximum(first, 0.0) * maximum(second, 0.0))
    return factor * first, factor * second, where(factor > 1.0, factor * poisson * mean, 0.0)
