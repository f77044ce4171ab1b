"""Strain gauges as wide as a member is deep, for a law that must know how wide its cracks are.

The strain in a cracked cell is the crack's width over the cell's size, so it belongs to the mesh.
A gauge reads the gradient of the linear field that best fits the displacements in a disc around a
cell, which a finer mesh hardly changes. It sees nothing across an opening or a slit.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import ConvexHull, KDTree

from sgpetsc.arrays import Floats, Ints, concatenated_ranges, offsets
from sgpetsc.geometry.depth import depths
from sgpetsc.geometry.mesh import Mesh, cross, outline

_RADIUS = 0.5  # of the disc, over the member's depth
# On a fine mesh, cells share a gauge and it reads only some nodes: one in each square of a lattice,
# whose side is at most this share of the radius. So the cost does not grow with the mesh.
_SHARED, _READ = 1 / 10, 1 / 6
_LEAST_RADIUS = 1.5  # times the distance to the furthest corner of the gauge's cells


class Gauges(NamedTuple):
    of_cell: Ints  # negative for a cell that has none
    depth: Floats
    first_node: Ints  # (gauges + 1,)
    nodes: Ints
    weights: Floats  # (n, 2): what a node's displacement adds to d/dx and to d/dy


def place_gauges(mesh: Mesh, cells: Ints, supported: Ints) -> Gauges:
    """Gauges for these cells, which read the nodes of no others."""
    of_cell = np.full(len(mesh.cells), -1)
    if not len(cells):
        return Gauges(of_cell, np.zeros(0), np.zeros(1, int), np.zeros(0, int), np.zeros((0, 2)))
    depth, area, spots = depths(mesh, cells, supported), mesh.areas[cells], mesh.centroids[cells]
    of_cell[cells] = own = _squares(spots, _lattice(_SHARED * _RADIUS * depth))
    depth = _means(own, area, depth[:, None])[:, 0]
    centres, radii = _means(own, area, spots), _RADIUS * depth
    furthest = np.linalg.norm(mesh.points[mesh.cells[cells]] - centres[own, None], axis=2)
    np.maximum.at(radii, own, _LEAST_RADIUS * furthest.max(axis=1))

    gauge, nodes, shares = _nodes_around(mesh, cells, centres, radii)
    arms = mesh.points[nodes] - centres[gauge]
    shares *= (1 - (arms**2).sum(axis=1) / radii[gauge] ** 2) ** 2
    first = offsets(np.bincount(gauge, minlength=len(centres)))
    shares[_hidden(mesh, cells, centres, radii, first, arms)] = 0
    arms -= _means(gauge, shares, arms)[gauge]
    spread = _means(gauge, shares, (arms[:, :, None] * arms[:, None]).reshape(-1, 4))
    inverse = np.linalg.pinv(spread.reshape(-1, 2, 2), hermitian=True)
    shares /= np.bincount(gauge, shares)[gauge]
    weights = shares[:, None] * np.einsum("nij,nj->ni", inverse[gauge], arms)
    return Gauges(of_cell, depth, first, nodes, weights)


def gauges_of(gauges: Gauges, cells: Ints) -> Gauges:
    """Those of some cells alone; `of_cell` then follows `cells`."""
    used, of_cell = np.unique(gauges.of_cell[cells], return_inverse=True)
    of_cell, used = of_cell - np.count_nonzero(used < 0), used[used >= 0]
    counts = np.diff(gauges.first_node)[used]
    rows = concatenated_ranges(gauges.first_node[used], counts)
    return Gauges(
        of_cell, gauges.depth[used], offsets(counts), gauges.nodes[rows], gauges.weights[rows]
    )


def _lattice(sides: Floats) -> Floats:
    """Rounded down to one of few sizes."""
    return 2 ** (np.floor(2 * np.log2(sides) + 1e-6) / 2)


def _squares(points: Floats, sides: Floats) -> Ints:
    """Numbers the squares that hold points, each point on the lattice of its own side."""
    place = np.floor((points - points.min(axis=0)) / sides[:, None] + 1e-6).astype(np.int64)
    lattice = np.unique(sides, return_inverse=True)[1].astype(np.int64)
    return np.unique((lattice << 52) + (place[:, 0] << 26) + place[:, 1], return_inverse=True)[1]


def _means(groups: Ints, weights: Floats, values: Floats) -> Floats:
    sums = sparse.csr_matrix((weights, (groups, np.arange(len(groups))))) @ values
    return sums / np.bincount(groups, weights)[:, None]


def _nodes_around(
    mesh: Mesh, cells: Ints, centres: Floats, radii: Floats
) -> tuple[Ints, Ints, Floats]:
    """For each node that a gauge reads, in the gauges' order: gauge, node and area stood for."""
    areas = np.bincount(mesh.cells[cells].ravel(), mesh.nodal_areas(cells).ravel()).astype(float)
    nodes = np.flatnonzero(areas)
    points, areas, sides, parts = mesh.points[nodes], areas[nodes], _lattice(_READ * radii), []
    for side in np.unique(sides):
        square = _squares(points, np.full(len(points), side))
        misses = np.linalg.norm(points - _means(square, areas, points)[square], axis=1)
        order = np.lexsort([np.round(misses / side, 6), square])
        read = order[np.unique(square[order], return_index=True)[1]]
        these = np.flatnonzero(sides == side)
        near = KDTree(points[read]).query_ball_point(centres[these], radii[these])
        found = np.concatenate(near).astype(int)
        gauge = np.repeat(these, [len(some) for some in near])
        parts.append((gauge, nodes[read[found]], np.bincount(square, areas)[found]))
    gauge, nodes, areas = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(gauge, kind="stable")
    return gauge[order], nodes[order], areas[order]


def _hidden(
    mesh: Mesh, cells: Ints, centres: Floats, radii: Floats, first: Ints, arms: Floats
) -> np.ndarray:
    """Which arms, from a gauge's centre to a node, leave the concrete on their way."""
    ends, hidden = mesh.points[outline(mesh, cells)], np.zeros(len(arms), bool)
    hull = ConvexHull(ends[:, 0]).equations
    inside = (ends.mean(axis=1) @ hull[:, :2].T + hull[:, 2]).max(axis=1) < -1e-6 * mesh.extent
    if not len(ends := ends[inside]):
        return hidden
    along = ends[:, 1] - ends[:, 0]
    reach = radii + np.linalg.norm(along, axis=1).max() / 2
    for gauge, near in enumerate(KDTree(ends.mean(axis=1)).query_ball_point(centres, reach)):
        rows = slice(first[gauge], first[gauge + 1])
        start, side, arm = ends[near, 0] - centres[gauge], along[near], arms[rows, None]
        rate, before, beside = cross(arm, side), cross(start, side), cross(start, arm)
        # The arm meets a side at before / rate of its own length and beside / rate of the side's.
        leaves = (before > 0) & (before < (1 - 1e-6) * rate)
        hidden[rows] = (leaves & (np.abs(beside - rate / 2) <= (0.5 + 1e-6) * rate)).any(axis=1)
    return hidden
