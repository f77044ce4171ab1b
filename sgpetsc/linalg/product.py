"""The fused product y_m += Σ c_lkm K_l x_k, which reads each K_l once for all its blocks.

Each lane takes a pair of rows with the same columns, such as the two of a node. For a slice of
such pairs, the entries of x and of one K_l at a time are gathered into packs, and then reused
from cache for every k.
"""

from typing import NamedTuple

import numpy as np

from sgpetsc.arrays import Floats, Ints, offsets
from sgpetsc.chaos.basis import TripleProducts
from sgpetsc.linalg.matrices import Matrices, Part
from sgpetsc.simd import (
    LANES,
    Pack,
    aligned_zeros,
    inline,
    kernel,
    load,
    prefetch,
    splat,
    store,
    transpose_runs,
    zero_packs,
)

_TRANSPOSED_AT_ONCE = 1024
_GROUP = 4  # vectors x_k per pass over a gathered K_l


class _Plan(NamedTuple):
    matrices: Ints  # the l in use
    first_group: Ints  # per matrix
    sources: Ints  # per pair (l, k), padded to whole groups: k
    first_target: Ints  # per pair
    targets: Ints  # m
    factors: Floats  # c_lkm


class _Room(NamedTuple):
    columns: Ints  # (width, LANES): where each lane's entries of x start
    starts: Ints  # (2, LANES): where each lane's two rows start in a matrix's values
    x: Floats
    matrix: Floats
    y: Floats


class Product:
    """The blocks of the Galerkin matrix with m in `rows` and k in `columns`, times `factor`."""

    def __init__(
        self,
        matrices: Matrices,
        c: TripleProducts,
        rows: slice,
        columns: slice,
        factor: float = 1.0,
    ) -> None:
        self._matrices, self._rows, self._columns = matrices, rows, columns
        inside = (
            (rows.start <= c.m) & (c.m < rows.stop) & (columns.start <= c.k) & (c.k < columns.stop)
        )
        l, k, m, values = (column[inside] for column in c)
        self._plan = _plan(l, k - columns.start, m - rows.start, factor * values)
        width = max(
            np.diff(part.indptr).max(initial=0) for part in (matrices.own, matrices.coupling)
        )
        count = columns.stop - columns.start
        self._room = _Room(
            np.zeros((width, LANES), np.int64),
            np.zeros((2, LANES), np.int64),
            zero_packs((count + LANES) * width),
            zero_packs(2, width + LANES),
            zero_packs(2 * (rows.stop - rows.start)),
        )
        # x by rows, then a row of zeros, and room to read whole packs.
        longest = max(matrices.rows, len(matrices.halo.ghosts))
        self._by_row = aligned_zeros((longest + 1 + LANES) * count).reshape(-1, count)
        pairs = np.count_nonzero(np.diff(self._plan.first_target))
        self.flops = 2 * (pairs * matrices.values.shape[1] + len(values) * matrices.rows)

    def add(self, x: Floats, y: Floats) -> None:
        """Add to whole Galerkin vectors. Collective; the halo travels during the local product."""
        matrices, x, y = self._matrices, x[self._columns], y[self._rows]
        if matrices.comm.size == 1:
            self._multiply(matrices.own, x, y)
            return
        matrices.halo.start(x)
        self._multiply(matrices.own, x, y)
        if ghosts := matrices.halo.finish():
            self._multiply(matrices.coupling, np.concatenate(ghosts, axis=1), y)

    def _multiply(self, part: Part, x: Floats, y: Floats) -> None:
        matrices, by_row = self._matrices, self._by_row[: x.shape[1] + 1 + LANES]
        for start in range(0, x.shape[1], _TRANSPOSED_AT_ONCE):
            chunk = x[:, start : start + _TRANSPOSED_AT_ONCE]
            by_row[start : start + chunk.shape[1]] = chunk.T
        by_row[x.shape[1] :] = 0
        _multiply(
            part, matrices.storage, matrices.values.shape[1], self._plan, self._room, by_row, y
        )


def _plan(l: Ints, k: Ints, m: Ints, values: Floats) -> _Plan:
    width = k.max(initial=0) + 1
    order = np.lexsort((m, k, l))
    pairs, targets = np.unique(l * width + k, return_counts=True)
    used, counts = np.unique(pairs // width, return_counts=True)
    first_group = offsets(-(-counts // _GROUP))
    place = np.arange(len(pairs)) + np.repeat(
        _GROUP * first_group[:-1] - offsets(counts)[:-1], counts
    )
    sources, padded = np.zeros((2, _GROUP * first_group[-1]), np.int64)
    sources[place], padded[place] = pairs % width, targets
    return _Plan(used, first_group, sources, offsets(padded), m[order], values[order])


@inline
def _gather_x(part: Part, twins: Ints, room: _Room, x: Floats) -> int:
    """Returns the longest row's length. Past its end, a shorter row multiplies zeros."""
    width = 0
    for row in twins[:, 0]:
        width = max(width, part.indptr[row + 1] - part.indptr[row])
    for lane in range(LANES):
        first, second = twins[min(lane, len(twins) - 1)]
        start, end = part.indptr[first], part.indptr[first + 1]
        room.starts[0, lane], room.starts[1, lane] = start, part.indptr[second]
        for j in range(width):
            column = part.indices[start + j] if start + j < end else len(x) - 1 - LANES
            room.columns[j, lane] = column * x.shape[1]
    for j in range(width):
        for k in range(0, x.shape[1], LANES):
            transpose_runs(x, room.columns[j], k, room.x, k * width + j, width)
    return width


@inline
def _gather_matrix(room: _Room, storage: Floats, at: int, width: int) -> None:
    for j in range(0, width, LANES):
        transpose_runs(storage, room.starts[0], at + j, room.matrix[0], j, 1)
        transpose_runs(storage, room.starts[1], at + j, room.matrix[1], j, 1)


@inline
def _spread(plan: _Plan, room: _Room, pair: int, top: Pack, bottom: Pack) -> None:
    for i in range(np.uintp(plan.first_target[pair]), np.uintp(plan.first_target[pair + 1])):
        at = 2 * plan.targets[i]
        store(room.y, at, load(room.y, at) + plan.factors[i] * top)
        store(room.y, at + 1, load(room.y, at + 1) + plan.factors[i] * bottom)


@inline
def _multiply_group(
    plan: _Plan, room: _Room, pair: int, width: int, storage: Floats, ahead: int, pace: int
) -> None:
    """Meanwhile it fetches values of a later matrix from `ahead`, at `pace` for each column."""
    k = plan.sources
    a, b, c, d = k[pair] * width, k[pair + 1] * width, k[pair + 2] * width, k[pair + 3] * width
    a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = splat(0.0)
    for j in range(width):
        prefetch(storage, ahead + pace * j)
        top, bottom = load(room.matrix[0], j), load(room.matrix[1], j)
        xa, xb = load(room.x, a + j), load(room.x, b + j)
        xc, xd = load(room.x, c + j), load(room.x, d + j)
        a0, b0, c0, d0 = a0 + top * xa, b0 + top * xb, c0 + top * xc, d0 + top * xd
        a1, b1, c1, d1 = a1 + bottom * xa, b1 + bottom * xb, c1 + bottom * xc, d1 + bottom * xd
    _spread(plan, room, pair, a0, a1)
    _spread(plan, room, pair + 1, b0, b1)
    _spread(plan, room, pair + 2, c0, c1)
    _spread(plan, room, pair + 3, d0, d1)


@inline
def _scatter_y(twins: Ints, room: _Room, y: Floats) -> None:
    first = twins[0, 0]
    is_run = len(twins) == LANES and twins[0, 1] != first and twins[-1, 1] == first + 2 * LANES - 1
    for m in range(len(y)):
        if is_run:
            target = y[m, first:]
            for lane in range(LANES):
                target[2 * lane] += room.y[2 * m, lane]
                target[2 * lane + 1] += room.y[2 * m + 1, lane]
            prefetch(target, 2 * LANES + 4)
            prefetch(target, 3 * LANES + 4)
            continue
        for lane in range(len(twins)):
            y[m, twins[lane, 0]] += room.y[2 * m, lane]
            if twins[lane, 1] != twins[lane, 0]:
                y[m, twins[lane, 1]] += room.y[2 * m + 1, lane]


@kernel
def _multiply(
    part: Part, storage: Floats, entries: int, plan: _Plan, room: _Room, x: Floats, y: Floats
) -> None:
    for start in range(0, len(part.twins), LANES):
        twins = part.twins[start : start + LANES]
        width = _gather_x(part, twins, room, x)
        for i in range(len(room.y)):
            store(room.y, i, 0.0)
        for i, l in enumerate(plan.matrices):
            _gather_matrix(room, storage, l * entries + part.offset, width)
            # The matrices are too many streams for the processor to foresee.
            ahead = plan.matrices[(i + 2) % len(plan.matrices)] * entries + part.offset
            ahead += room.starts[0, 0] + 2 * LANES * width * ((i + 2) // len(plan.matrices))
            pace = min(2 * LANES // (plan.first_group[i + 1] - plan.first_group[i]) + 1, 8)
            for group in range(plan.first_group[i], plan.first_group[i + 1]):
                _multiply_group(plan, room, _GROUP * group, width, storage, ahead, pace)
                ahead += pace * width
        _scatter_y(twins, room, y)
