"""Bricks that do not lock, and the wedges, pyramids and tetrahedra that they collapse to.

A motion is the strain at the centre, and the amplitudes q of the hourglass modes ξη, ηζ, ξζ and ξηζ
along each axis (Flanagan and Belytschko). The strain at a point is ε₀ + H q, and its row is Hᵀ.

In a brick, H includes Andelfinger and Ramm's 21 enhanced strains. They are condensed once, with an
elastic matrix, so a kernel has no unknowns inside an element. Concrete takes Poisson's ratio as 0
for that, which removes the shear that locks bending, and invents no lateral strain in a crack.
"""

from typing import TypeAlias

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.geometry.shapes import CORNERS, local_slopes
from sgpetsc.geometry.tensors import PAIRS
from sgpetsc.mechanics.materials.site import Tensor
from sgpetsc.mechanics.tables import Elements
from sgpetsc.simd import (
    Pack,
    dot,
    inline,
    load,
    loads,
    numbers,
    plus,
    scaled,
    store,
    stores,
    times,
    zeros,
)

_Motion: TypeAlias = tuple[Tensor, tuple[Pack, ...]]

MODES = 18
_VECTOR, _STRAIN, _ALL, _MODULI = ((0,) * size for size in (3, 6, MODES, 21))
_POWERS = [(0, 1), (1, 2), (0, 2), (0, 1, 2)]
_SIGNS = np.array([CORNERS[3][:, axes].prod(axis=1) for axes in _POWERS])
# For each component of the strain in local coordinates, the products that enhance it.
_ENHANCED = [[(i,), (i, (i + 1) % 3), (i, (i + 2) % 3)] for i in range(3)]
_ENHANCED += [[(i,), (j,), (i, 3 - i - j), (j, 3 - i - j)] for i, j in PAIRS[3].T[3:]]
_AT_ONCE = 4096  # cells


def modes(corners: Floats) -> Floats:
    """For each of a cell's corners: dN/dx at the centre, and its share of the hourglass modes.

    The first of a repeated node's corners stands for all.
    """
    slopes = local_slopes(np.zeros(3))
    corners = corners - corners[:, :1]
    gradients = np.linalg.solve(slopes @ corners, np.broadcast_to(slopes, (len(corners), 3, 8)))
    table = np.concatenate([gradients, (_SIGNS - _SIGNS @ corners @ gradients) / 8], axis=1)
    for a in range(7, 0, -1):
        repeats = (corners[:, a] == corners[:, a - 1]).all(axis=1)
        table[repeats, :, a - 1] += table[repeats, :, a]
        table[repeats, :, a] = 0
    return table.transpose(0, 2, 1).reshape(-1, 56)


def tabulate(
    corners: Floats, owner: Ints, local: Floats, poisson: float | None
) -> tuple[Floats, Floats]:
    """The rows of some points, each in the cell `owner`, and det J there.

    With Poisson's ratio, the points are the cells' Gauss points in order, and bricks are enhanced.
    """
    slopes = local_slopes(local)
    jacobian = slopes @ corners[owner]
    volumes = np.linalg.det(jacobian)
    rows = _symmetric(np.linalg.solve(jacobian, slopes @ _SIGNS.T).transpose(0, 2, 1))
    is_brick = np.diff(corners, axis=1).any(axis=2).all(axis=1) & (poisson is not None)
    bricks = np.flatnonzero(is_brick)
    for start in range(0, len(bricks), _AT_ONCE):
        some = bricks[start : start + _AT_ONCE]
        points = np.searchsorted(owner, some)[:, None] + np.arange(8)
        rows[points] = _enhance(corners[some], rows[points], volumes[points], poisson or 0.0)
    return rows.transpose(0, 2, 1).reshape(-1, 72), volumes


def _symmetric(gradients: Floats) -> Floats:
    """The strains (n, 6, 3 modes) of modes with these gradients (n, modes, 3), along each axis."""
    matrices = np.zeros((len(gradients), 6, gradients.shape[1], 3))
    for row, (i, j) in enumerate(PAIRS[3].T):
        matrices[:, row, :, i], matrices[:, row, :, j] = gradients[..., j], gradients[..., i]
    return matrices.reshape(len(gradients), 6, 3 * gradients.shape[1])


def _enhance(corners: Floats, strains: Floats, volumes: Floats, poisson: float) -> Floats:
    """H (cells, 8, 6, 12), with the enhanced strains that leave it the least elastic energy.

    Those have no mean over a cell, whatever its shape, and so it passes the patch test.
    """
    inverse = np.linalg.inv(local_slopes(np.zeros(3)) @ corners)
    (rows, columns), local = PAIRS[3], CORNERS[3] / np.sqrt(3)
    a, b = inverse[:, rows], inverse[:, columns]
    to_global = a[..., rows] * b[..., columns] + a[..., columns] * b[..., rows]
    to_global[:, 3:] *= 2
    component = [c for c, products in enumerate(_ENHANCED) for _ in products]
    sizes = np.array([local[:, axes].prod(axis=1) for each in _ENHANCED for axes in each]).T
    extra = to_global[:, None, :, component] * sizes[:, None] / volumes[..., None, None]
    elastic = np.diag([1, 1, 1, 0.5, 0.5, 0.5])
    elastic[:3, :3] += poisson / (1 - 2 * poisson)
    work = (volumes[..., None, None] * (elastic @ extra)).reshape(-1, 48, 21).transpose(0, 2, 1)
    amounts = np.linalg.solve(work @ extra.reshape(-1, 48, 21), work @ strains.reshape(-1, 48, 12))
    return strains - extra @ amounts[:, None]


def amplitudes(corners: Floats, displacements: Floats) -> Floats:
    """The motions of cells whose nodes move by (cells, 8, 3)."""
    table = modes(corners).reshape(-1, 8, 7)
    centre = _symmetric(table[..., :3]) @ displacements.reshape(-1, 24, 1)
    hourglass = table[..., 3:].transpose(0, 2, 1) @ displacements
    return np.hstack([centre[..., 0], hourglass.reshape(-1, 12)])


def strain_matrices(rows: Floats) -> Floats:
    """From a motion to the strain at each of some points, as (points, 6, 18)."""
    centre = np.broadcast_to(np.eye(6), (len(rows), 6, 6))
    return np.concatenate([centre, rows.reshape(-1, 12, 6).transpose(0, 2, 1)], axis=2)


@inline
def gather(el: Elements, e: int, u: Floats) -> _Motion:
    """Relative to the first node, since a translation causes no strain."""
    first, m = loads(u, 3 * el.nodes[e, 0], 1, _VECTOR), el.modes
    x = y = z = a = b = c = d = zeros(_VECTOR)
    for corner in range(1, 8):
        moved, at = plus(loads(u, 3 * el.nodes[e, corner], 1, _VECTOR), -1.0, first), 7 * corner
        x, y = plus(x, m[e, at], moved), plus(y, m[e, at + 1], moved)
        z, a = plus(z, m[e, at + 2], moved), plus(a, m[e, at + 3], moved)
        b, c = plus(b, m[e, at + 4], moved), plus(c, m[e, at + 5], moved)
        d = plus(d, m[e, at + 6], moved)
    return (x[0], y[1], z[2], x[1] + y[0], y[2] + z[1], x[2] + z[0]), a + b + c + d


@inline
def _row(el: Elements, p: int, mode: int) -> Tensor:
    return numbers(el.points, 72 * p + 6 * mode, _STRAIN)


@inline
def _add_three(el: Elements, p: int, mode: int, total: Tensor, q: tuple[Pack, ...]) -> Tensor:
    total = plus(plus(total, q[0], _row(el, p, mode)), q[1], _row(el, p, mode + 1))
    return plus(total, q[2], _row(el, p, mode + 2))


@inline
def strain_at(el: Elements, p: int, motion: _Motion) -> Tensor:
    strain, q = motion
    strain = _add_three(el, p, 3, _add_three(el, p, 0, strain, q[:3]), q[3:6])
    return _add_three(el, p, 9, _add_three(el, p, 6, strain, q[6:9]), q[9:])


@inline
def _work(el: Elements, p: int, mode: int, stress: Tensor) -> tuple[Pack, Pack, Pack]:
    first, second = dot(_row(el, p, mode), stress), dot(_row(el, p, mode + 1), stress)
    return first, second, dot(_row(el, p, mode + 2), stress)


@inline
def _hourglass_work(el: Elements, p: int, stress: Tensor) -> tuple[Pack, ...]:
    early = _work(el, p, 0, stress) + _work(el, p, 3, stress)
    return early + _work(el, p, 6, stress) + _work(el, p, 9, stress)


@inline
def add_stress(el: Elements, p: int, total: _Motion, stress: Tensor) -> _Motion:
    return plus(total[0], 1.0, stress), plus(total[1], 1.0, _hourglass_work(el, p, stress))


@inline
def _at_corner(el: Elements, e: int, corner: int, total: _Motion) -> tuple[Pack, ...]:
    (xx, yy, zz, xy, yz, xz), q = total
    m, at = el.modes, 7 * corner
    force = plus(scaled(m[e, at], (xx, xy, xz)), m[e, at + 1], (xy, yy, yz))
    force = plus(plus(force, m[e, at + 2], (xz, yz, zz)), m[e, at + 3], q[:3])
    force = plus(plus(force, m[e, at + 4], q[3:6]), m[e, at + 5], q[6:9])
    return plus(force, m[e, at + 6], q[9:])


@inline
def scatter(el: Elements, e: int, total: _Motion, forces: Floats) -> None:
    for corner in range(8):
        at, force = 3 * el.nodes[e, corner], _at_corner(el, e, corner, total)
        stores(forces, at, 1, plus(loads(forces, at, 1, _VECTOR), 1.0, force))


@inline
def _add_run(room: Floats, at: int, values: tuple[Pack, ...]) -> None:
    stores(room, at, 1, plus(loads(room, at, 1, values), 1.0, values))


@inline
def clear(el: Elements, room: Floats) -> None:
    for i in range(MODES * MODES):
        store(room, i, 0.0)


@inline
def add_stiffness(el: Elements, e: int, moduli: Floats, at: int, stride: int, room: Floats) -> None:
    """`room` has a row for each amplitude. Only what the symmetry does not give is filled."""
    for p in range(el.first_point[e], el.first_point[e + 1]):
        d = loads(moduli, at, stride, _MODULI)
        at += 21 * stride
        _add_run(room, 0, d[:6])
        _add_run(room, MODES + 1, d[6:11])
        _add_run(room, 2 * (MODES + 1), d[11:15])
        _add_run(room, 3 * (MODES + 1), d[15:18])
        _add_run(room, 4 * (MODES + 1), d[18:20])
        _add_run(room, 5 * (MODES + 1), d[20:])
        for mode in range(12 if el.first_point[e + 1] - el.first_point[e] > 1 else 0):
            stress, row = times(d, _row(el, p, mode)), MODES * (6 + mode)
            _add_run(room, row, stress)
            for other in range(0, mode + 1, 3):
                _add_run(room, row + 6 + other, _work(el, p, other, stress))


@inline
def _column(el: Elements, e: int, corner: int, axis: int, room: Floats) -> _Motion:
    """The forces on the amplitudes when one corner moves along an axis."""
    m, at, total = el.modes, 7 * corner, zeros(_ALL)
    for other in range(3):
        component = axis if other == axis else (3, 5, 4)[axis + other - 1]
        total = plus(total, m[e, at + other], loads(room, MODES * component, 1, _ALL))
    for mode in range(4):
        row = MODES * (6 + 3 * mode + axis)
        total = plus(total, m[e, at + 3 + mode], loads(room, row, 1, _ALL))
    return total[:6], total[6:]


@inline
def take_blocks(el: Elements, e: int, room: Floats, blocks: Floats) -> None:
    for i in range(1, MODES):
        for j in range(i):
            lower, upper = MODES * i + j, MODES * j + i
            store(room, lower if i < 6 else upper, load(room, upper if i < 6 else lower))
    for b in range(8):
        for axis in range(3 if b == 0 or el.nodes[e, b] != el.nodes[e, b - 1] else 0):
            column = _column(el, e, b, axis, room)
            for a in range(b, 8):
                stores(blocks, 9 * (8 * a + b) + axis, 3, _at_corner(el, e, a, column))
    for i in range(MODES * MODES):
        store(room, i, 0.0)
