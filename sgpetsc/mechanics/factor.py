"""A sparse LDLᵀ factorization over 2×2 node blocks, with one matrix in each lane.

Only the lower triangle is kept, by columns, as four packs per block. A column starts with its
diagonal block, which the factorization replaces by the inverse pivot; the blocks below stay
unscaled. A band is the special case of a banded ordering.
"""

from sgpetsc.arrays import Floats
from sgpetsc.mechanics.kernel import add_to
from sgpetsc.mechanics.pattern import Pattern
from sgpetsc.mechanics.stiffness import Block, stiffness_column
from sgpetsc.mechanics.tables import Elements
from sgpetsc.simd import Pack, inline, kernel, load, maximum, store

_LEAST_PIVOT = 1e-14  # relative to the diagonal entry when its turn comes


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
def _opposite(a: Block, b: Block, c: Block) -> Block:
    return -a[0] - b[0] - c[0], -a[1] - b[1] - c[1], -a[2] - b[2] - c[2], -a[3] - b[3] - c[3]


@inline
def _transposed(block: Block) -> Block:
    return block[0], block[2], block[1], block[3]


@kernel
def assemble(el: Elements, pattern: Pattern, moduli: Floats, matrix: Floats) -> None:
    for i in range(len(matrix)):
        store(matrix, i, 0.0)
    for e in range(len(el.law)):
        at = 6 * el.first_point[e]
        k00, k10, k20, _ = stiffness_column(el, e, 0, moduli, at, 1)
        _, k11, k21, _ = stiffness_column(el, e, 1, moduli, at, 1)
        _, _, k22, _ = stiffness_column(el, e, 2, moduli, at, 1)
        # A translation causes no force, so each column sums to zero.
        k30, k31 = _opposite(k00, k10, k20), _opposite(_transposed(k10), k11, k21)
        k32 = _opposite(_transposed(k20), _transposed(k21), k22)
        k33 = _transposed(_opposite(k30, k31, k32))
        slots = pattern.slots[e]
        _add_block(matrix, slots[0, 0], k00)
        _add_block(matrix, slots[1, 0], k10)
        _add_block(matrix, slots[1, 1], k11)
        _add_block(matrix, slots[2, 0], k20)
        _add_block(matrix, slots[2, 1], k21)
        _add_block(matrix, slots[2, 2], k22)
        if el.nodes[e, 3] != el.nodes[e, 2]:
            _add_block(matrix, slots[3, 0], k30)
            _add_block(matrix, slots[3, 1], k31)
            _add_block(matrix, slots[3, 2], k32)
            _add_block(matrix, slots[3, 3], k33)


@inline
def add_to_diagonal(pattern: Pattern, matrix: Floats, dof: int, value: Pack) -> None:
    add_to(matrix, 4 * pattern.first[pattern.rank[dof >> 1]] + 3 * (dof & 1), value)


@inline
def _multiplier(pattern: Pattern, matrix: Floats, k: int, slot: int) -> Block:
    """D_k⁻¹ A_jkᵀ, where `slot` holds A_jk."""
    inverse, left = _block(matrix, pattern.first[k]), _block(matrix, slot)
    xx, yx = _times(inverse, left[0], left[1])
    xy, yy = _times(inverse, left[2], left[3])
    return xx, xy, yx, yy


@inline
def _less_product(c: Block, a: Block, b: Block) -> Block:
    return (
        c[0] - a[0] * b[0] - a[1] * b[2],
        c[1] - a[0] * b[1] - a[1] * b[3],
        c[2] - a[2] * b[0] - a[3] * b[2],
        c[3] - a[2] * b[1] - a[3] * b[3],
    )


@inline
def _eliminate(pattern: Pattern, matrix: Floats, k: int, slot: int, twofold: bool) -> None:
    """Subtract A_ik D_k⁻¹ A_jkᵀ from column j, and if `twofold` the same for k + 1."""
    first = second = _multiplier(pattern, matrix, k, slot)
    shift = pattern.first[k + 1 + twofold] - pattern.first[k + 1]
    if twofold:
        second = _multiplier(pattern, matrix, k + 1, slot + shift)
    base = pattern.first[pattern.rows[slot]] - pattern.in_panel[pattern.rows[slot]]
    for below in range(slot, pattern.first[k + 1]):
        target = base + pattern.position[pattern.rows[below]]
        rest = _less_product(_block(matrix, target), _block(matrix, below), first)
        if twofold:
            rest = _less_product(rest, _block(matrix, below + shift), second)
        for i in range(4):
            store(matrix, 4 * target + i, rest[i])


@kernel
def factorize(pattern: Pattern, matrix: Floats) -> None:
    """Factorize in place.

    Negative pivots are made positive, so that a solve always goes downhill.
    """
    for j in range(len(pattern.node)):
        head = pattern.first[j]
        before = _block(matrix, head)
        for own in range(head, head if pattern.in_panel[j] else pattern.first[j + 1]):
            pattern.position[pattern.rows[own]] = own - head
        for i in range(pattern.first_update[j], pattern.first_update[j + 1]):
            k, slot = pattern.update_column[i], pattern.update_slot[i]
            if pattern.update_twofold[i]:  # apart, so that neither loop has a branch
                _eliminate(pattern, matrix, k, slot, True)
            else:
                _eliminate(pattern, matrix, k, slot, False)
        xx, xy, _, yy = _block(matrix, head)
        first = 1.0 / maximum(abs(xx), _LEAST_PIVOT * abs(before[0]))
        ratio = xy * first
        pivot = yy - ratio * xy
        second = 1.0 / maximum(abs(pivot), _LEAST_PIVOT * abs(before[3]))
        store(matrix, 4 * head, first + ratio * ratio * second)
        store(matrix, 4 * head + 1, -ratio * second)
        store(matrix, 4 * head + 2, -ratio * second)
        store(matrix, 4 * head + 3, second)


@kernel
def substitute(pattern: Pattern, matrix: Floats, vector: Floats) -> None:
    """Overwrite a right-hand side, in the mesh's numbering, with the solution."""
    for j in range(len(pattern.node)):
        at = 2 * pattern.node[j]
        x, y = _times(_block(matrix, pattern.first[j]), load(vector, at), load(vector, at + 1))
        for slot in range(pattern.first[j] + 1, pattern.first[j + 1]):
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
