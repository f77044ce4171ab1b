"""The symbolic factorization: an elimination order and the blocks that it fills in."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgpetsc.arrays import Floats, Ints, offsets
from sgpetsc.mechanics.mesh import node_graph

# Up to this half bandwidth, in nodes, a band has less fill than a minimum-degree order saves.
_NARROW_BAND = 10


class Pattern(NamedTuple):
    """Column j eliminates `node[j]`; `rank` is the inverse. A slot is the index of a block."""

    node: Ints
    rank: Ints
    first: Ints  # (nodes + 1,): each column's first slot
    rows: Ints  # per slot
    row_dofs: Ints  # per slot: the x dof of its row's node
    first_update: Ints  # (nodes + 1,): per column j, its range in the next two arrays
    update_column: Ints  # the earlier columns k with a block in row j
    update_slot: Ints
    slots: Ints  # (elements, 4, 4): twice the slot of K_ab, plus 1 if it holds the transpose
    position: Ints  # room for the factorization


def analyse(points: Floats, element_nodes: Ints) -> Pattern:
    """The pattern of the factor, as a band if that is narrow and by minimum degree otherwise."""
    graph = node_graph(element_nodes, len(points))
    bands = [np.argsort(np.lexsort(keys)) for keys in (points.T, points.T[::-1])]
    widths = [np.ptp(rank[element_nodes], axis=1).max() for rank in bands]
    rank = bands[int(np.argmin(widths))] if min(widths) <= _NARROW_BAND else _minimum_degree(graph)
    node = np.argsort(rank)
    columns = _fill(sparse.triu(graph[node][:, node], format="csr"))
    counts = np.array([len(column) for column in columns])
    rows, owner = np.concatenate(columns), np.repeat(np.arange(len(node)), counts)
    below = np.flatnonzero(rows != owner)
    updates = below[np.argsort(rows[below], kind="stable")]
    a, b = rank[element_nodes][:, :, None], rank[element_nodes][:, None, :]
    wanted = np.minimum(a, b) * len(node) + np.maximum(a, b)
    slots = 2 * np.searchsorted(owner * len(node) + rows, wanted) + (a < b)
    first_update = offsets(np.bincount(rows[below], minlength=len(node)))
    arrays = node, rank, offsets(counts), rows, 2 * node[rows], first_update, owner[updates]
    return Pattern(*(x.astype(np.uint32) for x in (*arrays, updates, slots, node)))


def _minimum_degree(graph: sparse.csr_matrix) -> Ints:
    """SuperLU's order. SciPy offers it only as a by-product of a factorization."""
    from scipy.sparse.linalg import splu

    dominant = graph.astype(float) + sparse.diags(np.asarray(graph.sum(axis=1), float).ravel())
    options = {"SymmetricMode": True}
    factor = splu(dominant.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    return factor.perm_c.astype(np.int64)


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
