"""Bilinear quadrilaterals and linear triangles.

A motion is x and then y at the first three nodes, relative to the fourth, since a translation
causes no strain. A point's row is dN/dx and then dN/dy.
"""

from typing import TypeAlias

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.geometry.shapes import shape_gradients
from sgpetsc.mechanics.materials.site import Tensor
from sgpetsc.mechanics.tables import Elements
from sgpetsc.simd import Pack, add_to, inline, load, loads, plus, splat, store, stores, zeros

_Nodal: TypeAlias = tuple[Pack, Pack, Pack]
_Block: TypeAlias = tuple[Pack, Pack, Pack, Pack]
"""(xx, xy, yx, yy)."""

MODES = 6
_MODULI, _BLOCK = (0,) * 6, (0,) * 4


def modes(corners: Floats) -> Floats:
    return np.zeros((len(corners), 0))


def tabulate(
    corners: Floats, owner: Ints, local: Floats, poisson: float | None
) -> tuple[Floats, Floats]:
    """The rows of some points, each in the cell `owner`, and det J there."""
    gradients, jacobian = shape_gradients(corners[owner], local)
    return gradients.reshape(-1, 8), jacobian


def amplitudes(corners: Floats, displacements: Floats) -> Floats:
    """The motions of cells whose nodes move by (cells, 4, 2)."""
    return (displacements[:, :3] - displacements[:, 3:]).transpose(0, 2, 1).reshape(-1, 6)


def strain_matrices(rows: Floats) -> Floats:
    """From a motion to the strain at each of some points, as (points, 3, 6)."""
    x, y = rows[:, None, :3], rows[:, None, 4:7]
    return np.block([[x, 0 * x], [0 * y, y], [y, x]])


@inline
def _along(el: Elements, e: int, u: Floats, axis: int) -> _Nodal:
    n = el.nodes
    last = load(u, 2 * n[e, 3] + axis)
    return (
        load(u, 2 * n[e, 0] + axis) - last,
        load(u, 2 * n[e, 1] + axis) - last,
        load(u, 2 * n[e, 2] + axis) - last,
    )


@inline
def gather(el: Elements, e: int, u: Floats) -> tuple[_Nodal, _Nodal]:
    return _along(el, e, u, 0), _along(el, e, u, 1)


@inline
def _derivative(el: Elements, p: int, axis: int, nodal: _Nodal) -> Pack:
    g, k = el.points, 4 * axis
    return g[p, k] * nodal[0] + g[p, k + 1] * nodal[1] + g[p, k + 2] * nodal[2]


@inline
def strain_at(el: Elements, p: int, motion: tuple[_Nodal, _Nodal]) -> Tensor:
    x, y = motion
    shear = _derivative(el, p, 1, x) + _derivative(el, p, 0, y)
    return _derivative(el, p, 0, x), _derivative(el, p, 1, y), shear


@inline
def _add_nodal(el: Elements, p: int, total: _Nodal, along_x: Pack, along_y: Pack) -> _Nodal:
    g = el.points
    return (
        total[0] + g[p, 0] * along_x + g[p, 4] * along_y,
        total[1] + g[p, 1] * along_x + g[p, 5] * along_y,
        total[2] + g[p, 2] * along_x + g[p, 6] * along_y,
    )


@inline
def add_stress(
    el: Elements, p: int, total: tuple[_Nodal, _Nodal], stress: Tensor
) -> tuple[_Nodal, _Nodal]:
    xx, yy, xy = stress
    return _add_nodal(el, p, total[0], xx, xy), _add_nodal(el, p, total[1], xy, yy)


@inline
def _scatter(el: Elements, e: int, axis: int, nodal: _Nodal, forces: Floats) -> None:
    """An element's forces sum to zero, which gives the fourth."""
    add_to(forces, 2 * el.nodes[e, 0] + axis, nodal[0])
    add_to(forces, 2 * el.nodes[e, 1] + axis, nodal[1])
    add_to(forces, 2 * el.nodes[e, 2] + axis, nodal[2])
    add_to(forces, 2 * el.nodes[e, 3] + axis, -(nodal[0] + nodal[1] + nodal[2]))


@inline
def scatter(el: Elements, e: int, total: tuple[_Nodal, _Nodal], forces: Floats) -> None:
    _scatter(el, e, 0, total[0], forces)
    _scatter(el, e, 1, total[1], forces)


@inline
def _add_row(el: Elements, p: int, a: int, block: _Block, db: tuple[Pack, ...]) -> _Block:
    x, y = el.points[p, a], el.points[p, 4 + a]
    return (
        block[0] + x * db[0] + y * db[4],
        block[1] + x * db[1] + y * db[5],
        block[2] + y * db[2] + x * db[4],
        block[3] + y * db[3] + x * db[5],
    )


@inline
def _add_column(
    el: Elements, e: int, b: int, moduli: Floats, at: int, stride: int, room: Floats
) -> None:
    """The blocks K_ab for a = b to 2."""
    k0, k1, k2 = _kept(room, 0, b), _kept(room, 1, b), _kept(room, 2, b)
    for p in range(el.first_point[e], el.first_point[e + 1]):
        d11, d12, d13, d22, d23, d33 = loads(moduli, at, stride, _MODULI)
        at += 6 * stride
        x, y = el.points[p, b], el.points[p, 4 + b]
        db = (
            *(x * d11 + y * d13, y * d12 + x * d13),
            *(x * d12 + y * d23, y * d22 + x * d23),
            *(x * d13 + y * d33, y * d23 + x * d33),
        )
        k0, k1 = _add_row(el, p, 0, k0, db), _add_row(el, p, 1, k1, db)
        k2 = _add_row(el, p, 2, k2, db)
    if b == 0:
        _keep(room, 0, b, k0)
    if b <= 1:
        _keep(room, 1, b, k1)
    _keep(room, 2, b, k2)


@inline
def _kept(room: Floats, a: int, b: int) -> _Block:
    return loads(room, 4 * (4 * a + b), 1, _BLOCK)


@inline
def _keep(room: Floats, a: int, b: int, block: _Block) -> None:
    stores(room, 4 * (4 * a + b), 1, block)


@inline
def clear(el: Elements, room: Floats) -> None:
    for i in range(4 * 4 * 3):
        store(room, i, 0.0)


@inline
def add_stiffness(el: Elements, e: int, moduli: Floats, at: int, stride: int, room: Floats) -> None:
    _add_column(el, e, 0, moduli, at, stride, room)
    _add_column(el, e, 1, moduli, at, stride, room)
    _add_column(el, e, 2, moduli, at, stride, room)


@inline
def _opposite(a: _Block, b: _Block, c: _Block) -> _Block:
    less = splat(-1.0)
    return plus(plus((-a[0], -a[1], -a[2], -a[3]), less, b), less, c)


@inline
def _transposed(block: _Block) -> _Block:
    return block[0], block[2], block[1], block[3]


@inline
def _take(room: Floats, a: int, b: int, blocks: Floats) -> _Block:
    block = _kept(room, a, b)
    _keep(blocks, a, b, block)
    _keep(room, a, b, zeros(_BLOCK))
    return block


@inline
def take_blocks(el: Elements, e: int, room: Floats, blocks: Floats) -> None:
    """A translation causes no force, so each column sums to zero."""
    k00, k10, k20 = _take(room, 0, 0, blocks), _take(room, 1, 0, blocks), _take(room, 2, 0, blocks)
    k11, k21, k22 = _take(room, 1, 1, blocks), _take(room, 2, 1, blocks), _take(room, 2, 2, blocks)
    k30, k31 = _opposite(k00, k10, k20), _opposite(_transposed(k10), k11, k21)
    k32 = _opposite(_transposed(k20), _transposed(k21), k22)
    _keep(blocks, 3, 0, k30)
    _keep(blocks, 3, 1, k31)
    _keep(blocks, 3, 2, k32)
    _keep(blocks, 3, 3, _transposed(_opposite(k30, k31, k32)))
