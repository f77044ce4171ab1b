"""Orthotropic axes in a solid, held as three unit vectors. `axes` is the plane's counterpart."""

from typing import TypeAlias

import numpy as np

from sgpetsc.mechanics.materials.axes import clip
from sgpetsc.mechanics.materials.site import Moduli, Tensor
from sgpetsc.simd import (
    Mask,
    Pack,
    dot,
    inline,
    maximum,
    minimum,
    pick,
    plus,
    plus_square,
    scaled,
    splat,
    sqrt,
    where,
    zeros,
)

Vector: TypeAlias = tuple[Pack, Pack, Pack]
Frame: TypeAlias = tuple[Vector, Vector, Vector]
"""The directions of the largest, the middle and the least principal strain."""

_TINY = 1e-14  # a strain below which directions mean nothing
_MODULI = (0,) * 21
# The largest root of x³ − 3x − 2r for r from 0 to 1, to 3e-7.
_ROOT = tuple(
    np.polynomial.Chebyshev.interpolate(lambda r: 2 * np.cos(np.arccos(r) / 3), 6, [0, 1])
    .convert(kind=np.polynomial.Polynomial)
    .coef.round(12)
)


@inline
def dyad(n: Vector) -> Tensor:
    return n[0] * n[0], n[1] * n[1], n[2] * n[2], n[0] * n[1], n[1] * n[2], n[0] * n[2]


@inline
def _pair(a: Vector, b: Vector) -> Tensor:
    """a⊗b + b⊗a, whose dot product with a strain is the shear strain γ between the two."""
    normal = 2.0 * a[0] * b[0], 2.0 * a[1] * b[1], 2.0 * a[2] * b[2]
    return (
        *normal,
        a[0] * b[1] + a[1] * b[0],
        a[1] * b[2] + a[2] * b[1],
        a[0] * b[2] + a[2] * b[0],
    )


@inline
def lone_axis(strain: Tensor) -> tuple[Vector, Pack]:
    """The direction of the principal strain that is furthest from their mean, and by how much.

    That root of the cubic is simple whatever the other two do, so it loses no digits.
    """
    xx, yy, zz, xy, yz, xz = strain
    mean = (xx + yy + zz) * (1.0 / 3.0)
    deviator = xx - mean, yy - mean, zz - mean, 0.5 * xy, 0.5 * yz, 0.5 * xz
    xx, yy, zz, xy, yz, xz = deviator
    size = sqrt((xx * xx + yy * yy + zz * zz + 2.0 * (xy * xy + yz * yz + xz * xz)) * (1.0 / 6.0))
    volume = xx * (yy * zz - yz * yz) + xy * (2.0 * yz * xz - xy * zz) - yy * xz * xz
    inverse = where(volume < 0.0, -1.0, 1.0) / maximum(size, _TINY)
    r = 0.5 * volume * inverse * inverse * inverse
    x = (((((_ROOT[6] * r + _ROOT[5]) * r + _ROOT[4]) * r + _ROOT[3]) * r + _ROOT[2]) * r) * r
    x = x + _ROOT[1] * r + _ROOT[0]
    x = (x * x * x + r) / (1.5 * (x * x - 1.0))
    xx, yy, zz, xy, yz, xz = scaled(inverse, deviator)
    xx, yy, zz = xx - x, yy - x, zz - x
    # Every column of the adjugate is along the axis, and the longest has the largest diagonal.
    a, b, c = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
    ab, bc, ac = yz * xz - xy * zz, xy * xz - yz * xx, xy * yz - xz * yy
    column = pick(maximum(a, b) >= c, pick(a >= b, (a, ab, ac), (ab, b, bc)), (ac, bc, c))
    return scaled(1.0 / sqrt(dot(column, column)), column), where(volume < 0.0, -x, x) * size


@inline
def _across(n: Vector) -> tuple[Vector, Vector]:
    """Two more axes of an orthonormal frame, after Duff and others (2017)."""
    sign = where(n[2] < 0.0, -1.0, 1.0)
    a = -1.0 / (sign + n[2])
    b = n[0] * n[1] * a
    first = 1.0 + sign * n[0] * n[0] * a, sign * b, -sign * n[0]
    return first, (b, sign + n[1] * n[1] * a, -n[1])


@inline
def principal_frame(strain: Tensor) -> tuple[Frame, Vector]:
    """The principal axes and strains."""
    return frame_around(strain, *lone_axis(strain))


@inline
def frame_around(strain: Tensor, lone: Vector, excess: Pack) -> tuple[Frame, Vector]:
    mean = (strain[0] + strain[1] + strain[2]) * (1.0 / 3.0)
    u, v = _across(lone)
    centre = mean - 0.5 * excess
    half, shear = dot(dyad(u), strain) - centre, 0.5 * dot(_pair(u, v), strain)
    radius = sqrt(half * half + shear * shear)
    long = radius + abs(half) + _TINY * _TINY
    cos, sin = pick(half >= 0.0, (long, shear), (shear, long))
    cos, sin = scaled(1.0 / sqrt(long * long + shear * shear), (cos, sin))
    high, low = plus(scaled(cos, u), sin, v), plus(scaled(cos, v), -sin, u)
    leads, own, more, less = excess >= 0.0, mean + excess, centre + radius, centre - radius
    frame = pick(leads, lone, high), pick(leads, high, low), pick(leads, low, lone)
    return frame, pick(leads, (own, more, less), (more, less, own))


@inline
def equivalent_strains(
    local: Vector, poisson: Pack, low: Pack, high: Pack
) -> tuple[Vector, Vector]:
    """The e_i = ε_i + ν Σ clip(e_j) over the other axes, and 1 for each that is within the clip.

    The strains are sorted, so those beyond `high` come first and those beyond `low` last. Each such
    split makes the equations linear, and the true Σ clip(e) is their solutions' saddle point.
    """
    a, b, c = local
    top, bottom = (1.0 + poisson) * high, (1.0 + poisson) * low
    two, three = 1.0 / (1.0 - poisson), 1.0 / (1.0 - 2.0 * poisson)
    none = maximum(maximum((a + b + c) * three, (a + b + bottom) * two), a + 2.0 * bottom)
    one = maximum(maximum((top + b + c) * two, top + b + bottom), high + 2.0 * low)
    both = maximum(2.0 * top + c, 2.0 * high + low)
    total = minimum(minimum(maximum(none, 3.0 * low), one), minimum(both, 3.0 * high))
    a, b, c = plus(local, poisson, (total, total, total))
    kept = clip(a, bottom, top), clip(b, bottom, top), clip(c, bottom, top)
    solid = _flag(a == kept[0]), _flag(b == kept[1]), _flag(c == kept[2])
    return plus((a, b, c), -poisson / (1.0 + poisson), kept), solid


@inline
def _flag(lanes: Mask) -> Pack:
    return where(lanes, 1.0, 0.0)


@inline
def coupled_moduli(slopes: Vector, solid: Vector, poisson: Pack) -> tuple[Vector, Vector]:
    """d and w of the moduli diag(d) + w⊗w between the axes, in Darwin and Pecknold's form."""
    own, count = poisson / (1.0 + poisson), solid[0] + solid[1] + solid[2]
    shared = own / (1.0 + poisson - count * poisson)
    a, b, c = solid[0] * slopes[0], solid[1] * slopes[1], solid[2] * slopes[2]
    a, b, c = maximum(a, 0.0), maximum(b, 0.0), maximum(c, 0.0)
    return plus(slopes, -own, (a, b, c)), (sqrt(shared * a), sqrt(shared * b), sqrt(shared * c))


@inline
def stress_from(frame: Frame, values: Vector) -> Tensor:
    stress = plus(scaled(values[0], dyad(frame[0])), values[1], dyad(frame[1]))
    return plus(stress, values[2], dyad(frame[2]))


@inline
def moduli_from(frame: Frame, own: Vector, coupling: Vector, shears: Vector) -> Moduli:
    """Each shear modulus is that across the axis in its place."""
    a, b, c = frame
    d = plus_square(zeros(_MODULI), splat(1.0), stress_from(frame, coupling))
    d = plus_square(plus_square(d, own[0], dyad(a)), own[1], dyad(b))
    d = plus_square(plus_square(d, own[2], dyad(c)), shears[0], _pair(b, c))
    return plus_square(plus_square(d, shears[1], _pair(a, c)), shears[2], _pair(a, b))
