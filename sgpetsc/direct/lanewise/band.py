"""LDLᵀ within the envelope of a narrow mesh's matrix, with one matrix in each lane.

Two nodes make a strip of four rows, and four columns of a strip a tile, which stays in registers
while it is updated. The batch's `matrix` has the 2×2 blocks of the lower triangle and is only read,
so a lane whose matrix has not changed gets the same factor again, to the last bit.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from sgpetsc.arrays import Floats, Ints, offsets
from sgpetsc.direct.lanewise.factor import LEAST_PIVOT
from sgpetsc.simd import (
    IS_WIDE,
    Pack,
    dot,
    inline,
    kernel,
    load,
    loads,
    maximum,
    plus,
    scaled,
    store,
    stores,
    zero_packs,
    zeros,
)

_FOUR, _SIX = (0,) * 4, (0,) * 6
_TILE, _DIAGONAL = 16, 10

_Column: TypeAlias = tuple[Pack, Pack, Pack, Pack]
_Tile: TypeAlias = tuple[_Column, _Column, _Column, _Column]


class Pattern(NamedTuple):
    slots: Ints  # (elements, 4, 4): twice the slot of K_ab, plus 1 if it holds the transpose
    diagonals: Ints  # the pack of each dof's own entry
    dofs: Ints  # of each row
    first_slot: Ints  # (strips + 1,)
    places: Ints  # of each slot's first entry, in its strip
    reach: Ints  # of each strip: its tiles before the diagonal
    first: Ints  # (strips + 1,): in the factor
    factor: Floats
    """Each strip's columns of L, then its four inverse pivots and the six entries between them."""
    entries: Floats  # of the strip at hand, or zeros
    strip: Floats  # its L D
    x: Floats


def analyse(rank: Ints, element_nodes: Ints, graph: sparse.csr_matrix) -> tuple[Pattern, int]:
    """For nodes that take their turns by `rank`. Also counts the packs of the batch's `matrix`."""
    node, size = np.argsort(rank), len(rank)
    lower = sparse.tril(graph[node][:, node], format="csr").sorted_indices()
    row, column = np.repeat(np.arange(size), np.diff(lower.indptr)), lower.indices
    a, b = rank[element_nodes][:, :, None], rank[element_nodes][:, None, :]
    slots = np.searchsorted(row * size + column, np.maximum(a, b) * size + np.minimum(a, b))
    first_slot = np.append(lower.indptr[:-1:2], lower.nnz)
    starts = np.minimum.reduceat(column, first_slot[:-1]) // 2
    reach = np.arange(len(starts)) - starts
    first = offsets(_TILE * reach + _DIAGONAL)
    diagonals = 4 * (lower.indptr[1:] - 1)[rank, None] + np.array([0, 3])
    places = 8 * (column - 2 * starts[row // 2]) + 2 * (row % 2)
    dofs = 2 * node[:, None] + np.arange(2)
    tables = 2 * slots + (a < b), diagonals.ravel(), dofs.ravel(), first_slot, places, reach, first
    widest = _TILE * int(reach.max() + 1)
    room = map(zero_packs, (int(first[-1]), widest, widest, 4 * len(reach)))
    return Pattern._make([*(x.astype(np.uint32) for x in tables), *room]), 4 * lower.nnz


@inline
def diagonal(pattern: Pattern, dof: int) -> int:
    return int(pattern.diagonals[dof])


@inline
def _column(packs: Floats, at: int) -> _Column:
    return loads(packs, at, 1, _FOUR)


@inline
def _set_entries(pattern: Pattern, i: int, matrix: Floats, clears: bool) -> None:
    one = 0.0 if clears else 1.0  # the last strip may lack its second node
    stores(pattern.entries, _TILE * pattern.reach[i] + 10, 5, (one, one))
    for slot in range(pattern.first_slot[i], pattern.first_slot[i + 1]):
        xx, xy, yx, yy = zeros(_FOUR) if clears else _column(matrix, 4 * slot)
        stores(pattern.entries, pattern.places[slot], 1, (xx, yx))
        stores(pattern.entries, pattern.places[slot] + 4, 1, (xy, yy))


@inline
def _less_products(pattern: Pattern, column: _Column, here: int, there: int, count: int) -> _Column:
    for k in range(0, _TILE * count, 4):
        column = plus(column, -load(pattern.factor, there + k), _column(pattern.strip, here + k))
    return column


@inline
def _updated(pattern: Pattern, at: int, end: int, count: int) -> _Tile:
    """The strip's tile `at`, less so many before it times those of a strip of L before `end`."""
    strip, here, there = pattern.strip, at - _TILE * count, end - _TILE * count
    a, b = _column(pattern.entries, at), _column(pattern.entries, at + 4)
    c, d = _column(pattern.entries, at + 8), _column(pattern.entries, at + 12)
    if not IS_WIDE:
        return (
            _less_products(pattern, a, here, there, count),
            _less_products(pattern, b, here, there + 1, count),
            _less_products(pattern, c, here, there + 2, count),
            _less_products(pattern, d, here, there + 3, count),
        )
    for k in range(0, _TILE * count, 4):
        own, by = _column(strip, here + k), _column(pattern.factor, there + k)
        a, b = plus(a, -by[0], own), plus(b, -by[1], own)
        c, d = plus(c, -by[2], own), plus(d, -by[3], own)
    return a, b, c, d


@inline
def _inverse(pivot: Pack, entry: Pack) -> Pack:
    return 1.0 / maximum(abs(pivot), LEAST_PIVOT * abs(entry))


@inline
def _end_strip(pattern: Pattern, at: int, end: int, tile: _Tile) -> None:
    (a, b, c, d), entries = tile, loads(pattern.entries, at, 5, _FOUR)
    first = _inverse(a[0], entries[0])
    _, ba, ca, da = scaled(first, a)
    b, c, d = plus(b, -ba, a), plus(c, -ca, a), plus(d, -da, a)
    second = _inverse(b[1], entries[1])
    _, _, cb, db = scaled(second, b)
    c, d = plus(c, -cb, b), plus(d, -db, b)
    third = _inverse(c[2], entries[2])
    dc = third * c[3]
    fourth = _inverse(d[3] - dc * c[3], entries[3])
    stores(pattern.factor, end, 1, (first, second, third, fourth, ba, ca, cb, da, db, dc))


@kernel
def factorize(pattern: Pattern, flags: Floats, matrix: Floats) -> None:
    factor = pattern.factor
    for i in range(len(pattern.reach)):
        _set_entries(pattern, i, matrix, False)
        reach, start = int(np.int64(pattern.reach[i])), pattern.first[i]
        for tile in range(reach):
            j, at = i - reach + tile, _TILE * tile
            end = pattern.first[j + 1] - _DIAGONAL
            a, b, c, d = _updated(pattern, at, end, min(tile, np.int64(pattern.reach[j])))
            ba, ca, cb, da, db, dc = loads(factor, end + 4, 1, _SIX)
            b = plus(b, -ba, a)
            c = plus(plus(c, -ca, a), -cb, b)
            d = plus(plus(plus(d, -da, a), -db, b), -dc, c)
            stores(pattern.strip, at, 1, a + b + c + d)
            stores(factor, start + at, 1, scaled(load(factor, end), a))
            stores(factor, start + at + 4, 1, scaled(load(factor, end + 1), b))
            stores(factor, start + at + 8, 1, scaled(load(factor, end + 2), c))
            stores(factor, start + at + 12, 1, scaled(load(factor, end + 3), d))
        at = _TILE * reach
        _end_strip(pattern, at, start + at, _updated(pattern, at, start + at, reach))
        _set_entries(pattern, i, matrix, True)


@kernel
def substitute(pattern: Pattern, flags: Floats, matrix: Floats, vector: Floats) -> None:
    factor, x, rows = pattern.factor, pattern.x, len(pattern.dofs)
    for row in range(len(x)):
        store(x, row, 0.0)
        if row < rows:
            store(x, row, load(vector, pattern.dofs[row]))
    for i in range(len(pattern.reach)):
        own, width = _column(x, 4 * i), 4 * pattern.reach[i]
        for k in range(width):
            own = plus(own, -load(x, 4 * i - width + k), _column(factor, pattern.first[i] + 4 * k))
        ba, ca, cb, da, db, dc = loads(factor, pattern.first[i + 1] - 6, 1, _SIX)
        a, b = own[0], own[1] - ba * own[0]
        c = own[2] - ca * a - cb * b
        stores(x, 4 * i, 1, (a, b, c, own[3] - da * a - db * b - dc * c))
    for i in range(len(pattern.reach)):
        for k in range(4):
            inverse = load(factor, pattern.first[i + 1] - _DIAGONAL + k)
            store(x, 4 * i + k, inverse * load(x, 4 * i + k))
    for i in range(len(pattern.reach) - 1, -1, -1):
        (a, b, c, d), end = _column(x, 4 * i), pattern.first[i + 1] - _DIAGONAL
        ba, ca, cb, da, db, dc = loads(factor, end + 4, 1, _SIX)
        c = c - dc * d
        b = b - db * d - cb * c
        own = a - da * d - ca * c - ba * b, b, c, d
        stores(x, 4 * i, 1, own)
        for k in range(1, 4 * pattern.reach[i] + 1):
            store(x, 4 * i - k, load(x, 4 * i - k) - dot(own, _column(factor, end - 4 * k)))
    for row in range(rows):
        store(vector, pattern.dofs[row], load(x, row))
