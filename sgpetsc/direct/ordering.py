"""Bands, and nested dissection of a graph whose nodes are numbered by bisection, as a mesh's are.

Halving the range of the nodes then halves the graph in space. A branch of the tree is numbered as
in a heap: the root is 1, and the halves of b are 2b and 2b + 1.
"""

import numpy as np
from scipy import sparse

from sgpetsc.arrays import Floats, Ints

# Up to this half bandwidth, in nodes, a band is faster than nested dissection.
_NARROW_BAND = 22


def along_band(points: Floats, graph: sparse.csr_matrix) -> Ints | None:
    """Each node's turn along x or y, if that gives a narrow band."""
    edges = sparse.triu(graph, 1).tocoo()
    bands = [np.argsort(np.lexsort(keys)) for keys in (points.T, points.T[::-1])]
    widths = [np.abs(rank[edges.row] - rank[edges.col]).max() for rank in bands]
    return bands[int(np.argmin(widths))] if min(widths) <= _NARROW_BAND else None


def by_dissection(graph: sparse.csr_matrix) -> Ints:
    """Each node's turn."""
    size, edges = graph.shape[0], sparse.triu(graph, 1).tocoo()
    return np.argsort(postorder(dissect(np.arange(size), (edges.row, edges.col), size, leaf=2)))


def dissect(nodes: Ints, edges: tuple[Ints, Ints], total: int, leaf: int) -> Ints:
    """The branch of each of some `nodes` out of `total`: the one it separates, or else its leaf.

    `edges` index into `nodes`, the lower node first. A leaf spans at most `leaf` nodes.
    """
    lower, upper = edges
    low, high = np.zeros(len(nodes), np.int64), np.full(len(nodes), total)
    branch, is_open, span = np.ones_like(low), np.ones(len(nodes), bool), total
    while span > leaf:
        middle, span = (low + high + 1) // 2, (span + 1) // 2
        half = nodes >= middle
        is_open[lower[is_open[upper] & (half[lower] != half[upper]) & is_open[lower]]] = False
        branch = np.where(is_open, 2 * branch + half, branch)
        low, high = np.where(half, middle, low), np.where(half, high, middle)
    return branch


def postorder(branches: Ints) -> Ints:
    """The stable order that puts both halves before the branch that separates them."""
    depth = np.frexp(branches)[1].astype(np.int64) - 1
    return np.lexsort((-depth, (branches + 1) << (depth.max(initial=0) - depth)))
