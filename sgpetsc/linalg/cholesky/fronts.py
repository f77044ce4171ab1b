"""The symbolic factorization of one rank's rows: a tree of dense fronts.

A front has the rows that it eliminates, its pivots, and then the later rows that those touch, its
border. Both are padded to whole tiles of LANES × LANES. Of its upper triangle of tiles, each column
is stored after the last, with one pack for each row.
"""

from typing import Any, NamedTuple

import numpy as np

from sgpetsc.arrays import Bools, Ints, concatenated_ranges, offsets, padded
from sgpetsc.dissection import depths, dissect, postorder
from sgpetsc.linalg.matrices import Matrices
from sgpetsc.simd import LANES

_LEAF = 16  # nodes; smaller fronts would be mostly padding


class Fronts(NamedTuple):
    """Children come before their parent. The last front has no pivots, and borders all kept rows.

    A place is a row's index in the order of elimination, padding included.
    """

    place: Ints  # per row
    first_pivot: Ints  # (fronts + 1,): a place
    pivots: Ints  # without the padding
    first_border: Ints  # (fronts + 1,): its range in the next two arrays
    border: Ints  # places; the padding has the spare place after all others
    in_parent: Ints  # the index of each among the parent's rows
    borders: Ints  # without the padding
    first_child: Ints  # (fronts + 1,)
    children: Ints
    first_entry: Ints  # (fronts + 1,): its range in the next two arrays
    source: Ints  # in the matrix's values
    target: Ints  # in the front
    factor_at: Ints  # (fronts + 1,): packs, for the pivots' rows
    update_at: Ints  # packs on a stack, for the border's rows until the parent has them


def packs_before(column: Any) -> Any:
    """Where a column of tiles starts in a triangle; given all columns, the triangle's size."""
    return LANES * column * (column + 1) // 2


def analyse(matrices: Matrices, is_kept: Bools) -> Fronts:
    """The rows are the rank's own and then some first ghosts, all of which must be kept."""
    row, column, source = _entries(matrices, len(is_kept))
    branch = _branches(matrices, is_kept, row, column)
    tree = np.unique(branch[~is_kept])
    tree = np.append(tree[postorder(tree)], 0)
    front, last = _index_in(tree, branch), len(tree) - 1
    counts = np.bincount(front, minlength=len(tree))
    pivots = np.append(counts[:-1], 0)
    first_pivot, place = offsets(padded(pivots, LANES)), np.empty_like(front)
    place[np.argsort(front, kind="stable")] = concatenated_ranges(first_pivot[:-1], counts)
    spare = int(first_pivot[-1] + counts[-1])

    # The own block is symmetric, and the ghosts' rows are not here.
    wanted = np.flatnonzero((place[row] <= place[column]) | (column >= matrices.rows))
    owner = np.minimum(front[row[wanted]], front[column[wanted]])
    order = np.argsort(owner, kind="stable")
    wanted, owner = wanted[order], owner[order]
    ends = place[row[wanted]], place[column[wanted]]
    early, late = np.minimum(*ends), np.maximum(*ends)

    parent = _parents(tree)
    touched = np.concatenate([owner * spare + late, last * spare + place[is_kept]])
    keys = _borders(tree, parent, first_pivot[1:], touched, spare)
    holder, bordering = np.divmod(keys, max(spare, 1))
    borders = np.bincount(holder, minlength=len(tree))
    first_key = offsets(borders)

    def index(fronts: Ints, places: Ints) -> Ints:
        """Of places among the rows of fronts."""
        found, outside = places - first_pivot[fronts], places >= first_pivot[fronts + 1]
        fronts, places = fronts[outside], places[outside]
        among = np.searchsorted(keys, fronts * spare + places) - first_key[fronts]
        found[outside] = first_pivot[fronts + 1] - first_pivot[fronts] + among
        return found

    first_border = offsets(padded(borders, LANES))
    border, in_parent = np.full(first_border[-1], spare), np.zeros(first_border[-1], np.int64)
    used = concatenated_ranges(first_border[:-1], borders)
    border[used], in_parent[used] = bordering, index(parent[holder], bordering)
    tile, lane = np.divmod(index(owner, late), LANES)
    target = LANES * (packs_before(tile) + index(owner, early)) + lane
    pivot_tiles, border_tiles = np.diff(first_pivot) // LANES, np.diff(first_border) // LANES
    update = packs_before(border_tiles)
    freed = np.bincount(parent[:-1], update[:-1], len(tree)).astype(np.int64)
    return Fronts(
        place,
        first_pivot,
        pivots,
        first_border,
        border,
        in_parent,
        borders,
        offsets(np.bincount(parent[:-1], minlength=len(tree))),
        np.argsort(parent[:-1], kind="stable"),
        offsets(np.bincount(owner, minlength=len(tree))),
        source[wanted].astype(np.uint32),
        target.astype(np.uint32),
        offsets(packs_before(pivot_tiles + border_tiles) - update),
        np.cumsum(update - freed) - update,
    )


def _entries(matrices: Matrices, size: int) -> tuple[Ints, Ints, Ints]:
    """Row, column and slot of the entries in the first `size` local columns."""
    row, column = matrices.coordinates()
    slots = np.flatnonzero(column < size)
    return row[slots], column[slots], slots


def _branches(matrices: Matrices, is_kept: Bools, row: Ints, column: Ints) -> Ints:
    """Each row's branch of the dissection, or 0 if it is kept."""
    block, halo = matrices.block_size, matrices.halo
    nodes = np.flatnonzero(~is_kept[::block])
    number = np.full(len(is_kept), -1)
    number[block * nodes] = np.arange(len(nodes))
    lower, upper = number[row], number[column]
    is_edge = (lower >= 0) & (lower < upper)
    branch = np.zeros(len(is_kept) // block, np.int64)
    branch[nodes] = dissect(
        halo.first_row // block + nodes,
        (lower[is_edge], upper[is_edge]),
        halo.total_rows // block,
        _LEAF,
    )
    return np.repeat(branch, block)


def _index_in(tree: Ints, branches: Ints) -> Ints:
    order = np.argsort(tree)
    return order[np.searchsorted(tree[order], branches)]


def _parents(tree: Ints) -> Ints:
    """A branch without rows has no front, so its halves go to the next that has one."""
    above = tree // 2
    while (is_empty := ~np.isin(above, tree)).any():
        above[is_empty] //= 2
    return _index_in(tree, above)


def _borders(tree: Ints, parent: Ints, pivots_end: Ints, touched: Ints, base: int) -> Ints:
    """From keys front × base + place of the matrix's entries, the sorted keys of the borders.

    A parent inherits its children's borders, less its own pivots.
    """
    depth, found = depths(tree), []
    for level in np.unique(depth)[::-1]:
        is_here = depth[touched // base] == level
        front, place = np.divmod(np.unique(touched[is_here]), base)
        outside = place >= pivots_end[front]
        front, place = front[outside], place[outside]
        found.append(front * base + place)
        touched = np.concatenate([touched[~is_here], parent[front] * base + place])
    return np.sort(np.concatenate(found))
