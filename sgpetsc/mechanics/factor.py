"""A sparse LDLᵀ factorization over 2×2 node blocks, with one matrix in each lane.

Only the lower triangle is kept, by columns, as four packs per block. A column starts with its
diagonal block, which the factorization replaces by the inverse pivot; the blocks below stay
unscaled. A band is the special case of a banded ordering.
"""

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.mechanics.kernel import add_to
from sgpetsc.mechanics.pattern import Pattern
from sgpetsc.mechanics.stiffness import Block, stiffness_column
from sgpetsc.mechanics.tables import Elements
from sgpetsc.simd import Pack, inline, kernel, load, maximum, minimum, splat, store, where

_LEAST_PIVOT = 1e-14  # relative to the diagonal entry before elimination


@inline
def _block(matrix: Floats, slot: int) -> Block:
    at = 4 * slot
    return load(matrix, at), load(matrix, at + 1), load(matrix, at + 2), load(matrix, at + 3)


@inline
def _times(block: Block, x: Pack, y: Pack) -> tuple[Pack, Pack]:
    return block[0] * x + block[1] * y, block[2] * x + block[3] * y


@inline
def _add_block(matrix: Floats, slot: int, block: Block) -> None:
    """The slot's lowest bit says that the block is stored transposed."""
    at, flip = 4 * (slot >> 1), slot & 1
    add_to(matrix, at, block[0])
    add_to(matrix, at + 1 + flip, block[1])
    add_to(matrix, at + 2 - flip, block[2])
    add_to(matrix, at + 3, block[3])


@inline
def _add_column(
    el: Elements, pattern: Pattern, e: int, b: int, moduli: Floats, matrix: Floats
) -> None:
    column = stiffness_column(el, e, b, moduli, 6 * el.first_point[e], 1)
    for a in range(b, 4):
        _add_block(matrix, pattern.slots[e, a, b], column[a])


@kernel
def assemble(el: Elements, pattern: Pattern, moduli: Floats, matrix: Floats) -> None:
    for i in range(len(matrix)):
        store(matrix, i, 0.0)
    for e in range(len(el.law)):
        # Written out, so that the compiler drops the blocks above the diagonal.
        _add_column(el, pattern, e, 0, moduli, matrix)
        _add_column(el, pattern, e, 1, moduli, matrix)
        _add_column(el, pattern, e, 2, moduli, matrix)
        _add_column(el, pattern, e, 3, moduli, matrix)


@inline
def add_to_diagonal(pattern: Pattern, matrix: Floats, dof: int, value: Pack) -> None:
    add_to(matrix, 4 * pattern.first[pattern.rank[dof >> 1]] + 3 * (dof & 1), value)


@inline
def _eliminate(pattern: Pattern, matrix: Floats, k: int, slot: int) -> None:
    """Subtract A_ik D_k⁻¹ A_jkᵀ from column j, where `slot` holds A_jk."""
    inverse, left = _block(matrix, pattern.first[k]), _block(matrix, slot)
    xx, yx = _times(inverse, left[0], left[1])
    xy, yy = _times(inverse, left[2], left[3])
    for below in range(np.uintp(slot), np.uintp(pattern.first[k + 1])):
        a, target = _block(matrix, below), pattern.position[np.uintp(pattern.rows[below])]
        b = _block(matrix, target)
        store(matrix, 4 * target, b[0] - a[0] * xx - a[1] * yx)
        store(matrix, 4 * target + 1, b[1] - a[0] * xy - a[1] * yy)
        store(matrix, 4 * target + 2, b[2] - a[2] * xx - a[3] * yx)
        store(matrix, 4 * target + 3, b[3] - a[2] * xy - a[3] * yy)


@kernel
def factorize(pattern: Pattern, matrix: Floats, indefinite: Floats) -> None:
    """Factorize in place. Negative pivots are made positive and flagged in the pack `indefinite`."""
    least = splat(1.0)
    for j in range(len(pattern.node)):
        head = pattern.first[j]
        before = _block(matrix, head)
        for slot in range(head, pattern.first[j + 1]):
            pattern.position[pattern.rows[slot]] = slot
        for i in range(pattern.first_update[j], pattern.first_update[j + 1]):
            _eliminate(pattern, matrix, pattern.update_column[i], pattern.update_slot[i])
        xx, xy, _, yy = _block(matrix, head)
        first = 1.0 / maximum(abs(xx), _LEAST_PIVOT * abs(before[0]))
        ratio = xy * first
        pivot = yy - ratio * xy
        second = 1.0 / maximum(abs(pivot), _LEAST_PIVOT * abs(before[3]))
        least = minimum(least, minimum(xx, pivot))
        store(matrix, 4 * head, first + ratio * ratio * second)
        store(matrix, 4 * head + 1, -ratio * second)
        store(matrix, 4 * head + 2, -ratio * second)
        store(matrix, 4 * head + 3, second)
    store(indefinite, 0, where(least > 0.0, 0.0, 1.0))


@kernel
def substitute(pattern: Pattern, matrix: Floats, vector: Floats) -> None:
    """Overwrite a right-hand side, in the mesh's numbering, with the solution."""
    for j in range(len(pattern.node)):
        at = 2 * pattern.node[j]
        x, y = _times(_block(matrix, pattern.first[j]), load(vector, at), load(vector, at + 1))
        for slot in range(np.uintp(pattern.first[j] + 1), np.uintp(pattern.first[j + 1])):
            a, row = _block(matrix, slot), pattern.row_dofs[slot]
            store(vector, row, load(vector, row) - a[0] * x - a[1] * y)
            store(vector, row + 1, load(vector, row + 1) - a[2] * x - a[3] * y)
    for j in range(len(pattern.node) - 1, -1, -1):
        at = 2 * pattern.node[j]
        x, y = load(vector, at), load(vector, at + 1)
        # Last to first, since the first row is the one that has only just been solved.
        for slot in range(pattern.first[j + 1] - 1, pattern.first[j], -1):
            a, row = _block(matrix, slot), pattern.row_dofs[slot]
            u, v = load(vector, row), load(vector, row + 1)
            x, y = x - (a[0] * u + a[2] * v), y - (a[1] * u + a[3] * v)
        x, y = _times(_block(matrix, pattern.first[j]), x, y)
        store(vector, at, x)
        store(vector, at + 1, y)
