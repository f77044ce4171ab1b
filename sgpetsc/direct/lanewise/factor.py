"""A sparse LDLᵀ factorization over 2×2 node blocks, with one matrix in each lane.

Only the lower triangle is kept, by columns, as four packs per block. A column starts with its
diagonal block, which the factorization replaces by the inverse pivot; the blocks below stay
unscaled.

`factorize` acts in the lanes where the pack `flags` is positive. The other lanes keep
their factors to the last bit.
"""

from typing import TypeAlias

from sgpetsc.arrays import Floats, Ints
from sgpetsc.direct.lanewise.pattern import PANEL, Pattern
from sgpetsc.simd import (
    LANES,
    Mask,
    Pack,
    inline,
    kernel,
    load,
    maximum,
    prefetch,
    scratch,
    store,
    where,
)

_ROOM = 4 * PANEL * PANEL
LEAST_PIVOT = 1e-14  # relative to the diagonal entry when its turn comes

Block: TypeAlias = tuple[Pack, Pack, Pack, Pack]
_Panel: TypeAlias = tuple[int, int, int]
"""Its first column's first slot and length, and how many of its columns act."""


@inline
def _block(matrix: Floats, slot: int) -> Block:
    at = 4 * slot
    return load(matrix, at), load(matrix, at + 1), load(matrix, at + 2), load(matrix, at + 3)


@inline
def _store_block(matrix: Floats, slot: int, block: Block) -> None:
    for i in range(4):
        store(matrix, 4 * slot + i, block[i])


@inline
def _store_in(lanes: Mask, matrix: Floats, at: int, value: Pack) -> None:
    store(matrix, at, where(lanes, value, load(matrix, at)))


@inline
def _times(block: Block, x: Pack, y: Pack) -> tuple[Pack, Pack]:
    return block[0] * x + block[1] * y, block[2] * x + block[3] * y


@inline
def diagonal(pattern: Pattern, dof: int) -> int:
    """The pack of a dof's own entry."""
    return 4 * pattern.first[pattern.rank[dof >> 1]] + 3 * (dof & 1)


@inline
def _multiplier(pattern: Pattern, lanes: Mask, matrix: Floats, k: int, slot: int) -> Block:
    """D_k⁻¹ A_jkᵀ, where `slot` holds A_jk; zero in the other lanes."""
    inverse, left = _block(matrix, pattern.first[k]), _block(matrix, slot)
    xx, yx = _times(inverse, left[0], left[1])
    xy, yy = _times(inverse, left[2], left[3])
    return (
        where(lanes, xx, 0.0),
        where(lanes, xy, 0.0),
        where(lanes, yx, 0.0),
        where(lanes, yy, 0.0),
    )


@inline
def _less_product(c: Block, a: Block, b: Block) -> Block:
    return (
        c[0] - a[0] * b[0] - a[1] * b[2],
        c[1] - a[0] * b[1] - a[1] * b[3],
        c[2] - a[2] * b[0] - a[3] * b[2],
        c[3] - a[2] * b[1] - a[3] * b[3],
    )


@inline
def _column_base(pattern: Pattern, j: int) -> int:
    """A row's `position` added to this is its slot in column j."""
    return pattern.first[j] - pattern.in_panel[j]


@inline
def _eliminate(pattern: Pattern, lanes: Mask, matrix: Floats, k: int, slot: int) -> None:
    """Subtract A_ik D_k⁻¹ A_jkᵀ from column j, where `slot` holds A_jk."""
    multiplier = _multiplier(pattern, lanes, matrix, k, slot)
    base = _column_base(pattern, pattern.rows[slot])
    for below in range(slot, pattern.first[k + 1]):
        target = base + pattern.position[pattern.rows[below]]
        rest = _less_product(_block(matrix, target), _block(matrix, below), multiplier)
        _store_block(matrix, target, rest)


@inline
def _eliminate_rows(
    pattern: Pattern,
    matrix: Floats,
    panel: _Panel,
    place: int,
    column: int,
    multipliers: Floats,
    three: bool,
) -> None:
    """A panel's update of one or three blocks, which stay in registers meanwhile.

    `place` and `column` are where their first row and their column are in the panel's first column.
    """
    slot, length, width = panel
    base = _column_base(pattern, pattern.rows[slot + column])
    rows = pattern.rows
    position = pattern.position
    slot += place
    i = base + position[rows[slot]]
    j = base + position[rows[slot + three]]
    k = base + position[rows[slot + 2 * three]]
    a, b, c = _block(matrix, i), _block(matrix, j), _block(matrix, k)
    for source in range(width):
        multiplier = _block(multipliers, source)
        a = _less_product(a, _block(matrix, slot), multiplier)
        if three:
            prefetch(matrix, LANES * (4 * (slot + 6) + column % PANEL))
            b = _less_product(b, _block(matrix, slot + 1), multiplier)
            c = _less_product(c, _block(matrix, slot + 2), multiplier)
        slot += length - source - 1
    _store_block(matrix, i, a)
    if three:
        _store_block(matrix, j, b)
        _store_block(matrix, k, c)


@inline
def _eliminate_panel(
    pattern: Pattern, lanes: Mask, matrix: Floats, update: Ints, room: Floats
) -> None:
    """`_eliminate` for several columns k and j at once, reading each block of the panel once."""
    k, width, start, count = int(update[0]), int(update[1]), int(update[2]), int(update[3])
    length = int(pattern.first[k + 1]) - int(pattern.first[k])
    panel = int(pattern.first[k]), length, width
    for j in range(count):
        for c in range(width):
            multiplier = _multiplier(
                pattern, lanes, matrix, k + c, pattern.first[k + c] + start + j - c
            )
            _store_block(room, j * width + c, multiplier)
    place = start
    while place < length:
        three = place >= start + count - 1 and place + 3 <= length
        for j in range(min(count, place - start + 1)):
            if three:  # apart, so that neither loop has a branch
                _eliminate_rows(
                    pattern, matrix, panel, place, start + j, room[4 * j * width :], True
                )
            else:
                _eliminate_rows(
                    pattern, matrix, panel, place, start + j, room[4 * j * width :], False
                )
        place += 3 if three else 1


@kernel
def factorize(pattern: Pattern, flags: Floats, matrix: Floats) -> None:
    """In place."""
    lanes, room = load(flags, 0) > 0.0, scratch(_ROOM)
    for j in range(len(pattern.node)):
        head = pattern.first[j]
        before = _block(matrix, head)
        for own in range(head, head if pattern.in_panel[j] else pattern.first[j + 1]):
            pattern.position[pattern.rows[own]] = own - head
        for i in range(pattern.first_update[j], pattern.first_update[j + 1]):
            update = pattern.updates[i]
            if update[1] > 1:
                _eliminate_panel(pattern, lanes, matrix, update, room)
                continue
            start = pattern.first[update[0]] + update[2]
            for slot in range(start, start + update[3]):
                _eliminate(pattern, lanes, matrix, update[0], slot)
        xx, xy, _, yy = _block(matrix, head)
        first = 1.0 / maximum(abs(xx), LEAST_PIVOT * abs(before[0]))
        ratio = xy * first
        pivot = yy - ratio * xy
        second = 1.0 / maximum(abs(pivot), LEAST_PIVOT * abs(before[3]))
        _store_in(lanes, matrix, 4 * head, first + ratio * ratio * second)
        _store_in(lanes, matrix, 4 * head + 1, -ratio * second)
        _store_in(lanes, matrix, 4 * head + 2, -ratio * second)
        _store_in(lanes, matrix, 4 * head + 3, second)


@kernel
def substitute(pattern: Pattern, flags: Floats, matrix: Floats, vector: Floats) -> None:
    """In all lanes. The vector is in the mesh's numbering."""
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
