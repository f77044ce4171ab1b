"""The symbolic factorization: an elimination order and the blocks that it fills in."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgpetsc.arrays import Floats, Ints, offsets
from sgpetsc.mechanics.mesh import node_graph

# Up to this half bandwidth, in nodes, a band has less fill than nested dissection.
_NARROW_BAND = 10
_PANEL = 8  # columns that stay in cache while earlier ones stream past


class Pattern(NamedTuple):
    """Column j eliminates `node[j]`; `rank` is the inverse. A slot is the index of a block.

    Consecutive columns with the same rows below them form a panel, whose first column takes the
    updates from all earlier panels to any of its columns.
    """

    node: Ints
    rank: Ints
    first: Ints  # (nodes + 1,): each column's first slot
    rows: Ints  # per slot
    row_dofs: Ints  # per slot: the x dof of its row's node
    in_panel: Ints  # per column: how many come before it in its panel
    first_update: Ints  # (nodes + 1,): per column, its range in the next three arrays
    update_column: Ints  # an earlier column k
    update_slot: Ints  # its block in the row of the column to update
    update_twofold: Ints  # whether column k + 1 acts along with it
    slots: Ints  # (elements, 4, 4): twice the slot of K_ab, plus 1 if it holds the transpose
    position: Ints  # room for each row's place in the first column of the current panel


def analyse(points: Floats, element_nodes: Ints) -> Pattern:
    """The pattern of the factor, as a band if that is narrow and by nested dissection otherwise."""
    graph, size = node_graph(element_nodes, len(points)), len(points)
    bands = [np.argsort(np.lexsort(keys)) for keys in (points.T, points.T[::-1])]
    widths = [np.ptp(rank[element_nodes], axis=1).max() for rank in bands]
    rank = bands[int(np.argmin(widths))] if min(widths) <= _NARROW_BAND else _dissection(graph)
    node = np.argsort(rank)
    columns = _fill(sparse.triu(graph[node][:, node], format="csr"))
    counts = np.array([len(column) for column in columns])
    rows, owner = np.concatenate(columns), np.repeat(np.arange(size), counts)
    a, b = rank[element_nodes][:, :, None], rank[element_nodes][:, None, :]
    slots = np.searchsorted(owner * size + rows, np.minimum(a, b) * size + np.maximum(a, b))
    layout = node, rank, offsets(counts), rows, 2 * node[rows]
    arrays = (*layout, *_schedule(counts, rows, owner), 2 * slots + (a < b), node)
    return Pattern(*(x.astype(np.uint32) for x in arrays))


def _schedule(counts: Ints, rows: Ints, owner: Ints) -> tuple[Ints, ...]:
    """The panels and the updates. `owner` is each slot's column."""
    column, parent = np.arange(len(counts)), rows[offsets(counts)[:-2] + 1]
    follows = np.append(False, (counts[1:] == counts[:-1] - 1) & (parent == column[1:]))
    in_panel = (column - np.maximum.accumulate(column * ~follows)) % _PANEL
    # Columns of a panel act in twos on the rows below both, which halves the traffic to those.
    is_second = np.append(in_panel % 2 == 1, False)
    below = np.flatnonzero((rows != owner) & ~is_second[owner])
    head = rows[below] - in_panel[rows[below]]
    taker = np.where(owner[below] < head, head, rows[below])
    updates = below[np.argsort(taker, kind="stable")]
    source = owner[updates]
    twofold = is_second[source + 1] & (rows[updates] > source + 1)
    return in_panel, offsets(np.bincount(taker, minlength=len(counts))), source, updates, twofold


def _dissection(graph: sparse.csr_matrix) -> Ints:
    """Each half before the nodes that separate the two, down to single nodes.

    A mesh is numbered by bisection, so halving its range of nodes halves it in space.
    """
    size, edges = graph.shape[0], sparse.triu(graph, 1).tocoo()
    starts, key, is_open = np.array([0]), np.zeros(size, np.int64), np.ones(size, bool)
    while (counts := np.diff(starts, append=size)).max() > 2:
        middles = starts + (counts + 1) // 2
        half = np.arange(size) >= np.repeat(middles, counts)
        cut = is_open[edges.row] & is_open[edges.col] & (half[edges.row] != half[edges.col])
        key = 3 * key + is_open * half
        key[edges.row[cut]] += 2
        is_open[edges.row[cut]] = False
        starts = np.union1d(starts, middles[middles < size])
    return np.argsort(np.argsort(key, kind="stable"))


def _fill(upper: sparse.csr_matrix) -> list[Ints]:
    """Each column's rows: its own, and those that its children in the elimination tree pass on."""
    inherited: list[list[Ints]] = [[] for _ in range(upper.shape[0])]
    columns = []
    for j, parts in enumerate(inherited):
        own = upper.indices[upper.indptr[j] : upper.indptr[j + 1]]
        rows = np.unique(np.concatenate([own, *parts]))
        columns.append(rows)
        if len(rows) > 1:
            inherited[rows[1]].append(rows[1:])
    return columns
