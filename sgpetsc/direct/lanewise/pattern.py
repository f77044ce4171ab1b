"""Where a factor's blocks lie, and the order in which its columns update each other."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgpetsc.arrays import Ints, offsets
from sgpetsc.direct.ordering import by_dissection
from sgpetsc.direct.symbolic import borders

PANEL = 16  # columns that stay in cache while earlier ones stream past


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
    first_update: Ints  # (nodes + 1,): per column, its range of `updates`
    updates: Ints
    """(n, 4): a panel's first column; how many of its columns act; the place in that column of the
    row of the first column to update; and how many columns to update, from consecutive places."""
    slots: Ints  # (elements, 4, 4): twice the slot of K_ab, plus 1 if it holds the transpose
    position: Ints  # room for each row's place in the first column of the current panel


def analyse(element_nodes: Ints, graph: sparse.csr_matrix) -> Pattern:
    rank, size = by_dissection(graph), graph.shape[0]
    node, column = np.argsort(rank), np.arange(size)
    upper = sparse.triu(graph[node][:, node], format="csr")
    below = borders(column + 1, upper.indptr, upper.indices)
    counts = 1 + np.array([len(rows) for rows in below])
    rows = np.insert(np.concatenate(below), offsets(counts - 1)[:-1], column)
    owner = np.repeat(column, counts)
    a, b = rank[element_nodes][:, :, None], rank[element_nodes][:, None, :]
    slots = np.searchsorted(owner * size + rows, np.minimum(a, b) * size + np.maximum(a, b))
    layout = node, rank, offsets(counts), rows, 2 * node[rows]
    arrays = (*layout, *_schedule(counts, rows, owner), 2 * slots + (a < b), node)
    return Pattern(*(x.astype(np.uint32) for x in arrays))


def _schedule(counts: Ints, rows: Ints, owner: Ints) -> tuple[Ints, Ints, Ints]:
    """The panels and the updates. `owner` is each slot's column."""
    first, column = offsets(counts), np.arange(len(counts))
    follows = np.append(
        False, (counts[1:] == counts[:-1] - 1) & (rows[first[:-2] + 1] == column[1:])
    )
    in_panel = (column - np.maximum.accumulate(column * ~follows)) % PANEL
    head, is_last = column - in_panel, np.append(in_panel[1:] == 0, True)
    # The rows below a panel are those of its last column. Each run of them updates another panel.
    below = np.flatnonzero((rows != owner) & is_last[owner])
    source, taker = owner[below], head[rows[below]]
    runs = np.flatnonzero(np.diff(source * len(counts) + taker, prepend=-1))
    source, lengths = source[runs], np.diff(runs, append=len(below))
    place = below[runs] - first[source] + in_panel[source]
    between = np.column_stack([head[source], in_panel[source] + 1, place, lengths])
    later = np.flatnonzero(in_panel)
    within = np.column_stack([head[later], in_panel[later], in_panel[later], np.ones_like(later)])
    takers = np.concatenate([taker[runs], later])
    updates = np.concatenate([between, within])[np.argsort(takers, kind="stable")]
    return in_panel, offsets(np.bincount(takers, minlength=len(counts))), updates
