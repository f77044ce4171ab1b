"""Strain gauges as wide as a member is deep, for a law that must know how wide its cracks are.

The strain in a cracked cell is the crack's width over the cell's size, so it belongs to the mesh.
A gauge reads the gradient of the linear field that best fits the displacements in a disc or a ball
around a cell, which a finer mesh hardly changes. It sees nothing across an opening or a slit.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from sgpetsc.arrays import Floats, Ints, offsets
from sgpetsc.geometry.depth import depths
from sgpetsc.geometry.mesh import Mesh
from sgpetsc.geometry.sight import hidden_by_faces, hidden_by_sides, inner_faces, inner_sides
from sgpetsc.geometry.tensors import as_matrices, dyads

_RADIUS = 0.5  # of the disc, over the member's depth
# On a fine mesh, cells share a gauge and it reads only some nodes: one in each square of a lattice,
# whose side is at most this share of the radius. So the cost does not grow with the mesh.
_SHARED, _READ = {2: 1 / 10, 3: 1 / 5}, {2: 1 / 6, 3: 1 / 4}
_LEAST_RADIUS = 1.5  # times the distance to the furthest corner of the gauge's cells
_LEAST_AXIS = 1.06  # times those cells' width, which is the same for a square


class Gauges(NamedTuple):
    of_cell: Ints  # negative for a cell that has none
    depth: Floats
    first_node: Ints  # (gauges + 1,)
    nodes: Ints
    weights: Floats  # (n, d): what a node's displacement adds to d/dx_i


class Places(NamedTuple):
    """Where a member's gauges lie. Their weights take far more room, so each rank finds its own."""

    cells: Ints  # that have a gauge; it reads the nodes of no others
    of_cell: Ints  # negative for any other cell
    depth: Floats
    centres: Floats
    axes: Floats  # (gauges, d, d), as columns
    radii: Floats  # along each axis
    lattices: dict[float, tuple[Ints, Floats]]
    """By their side: the node that is read in each square, and the area that it stands for."""
    walls: Floats
    """The corners of the free sides or faces that lie within the concrete's convex hull."""


def place_gauges(mesh: Mesh, cells: Ints, supported: Ints, loaded: Floats | None = None) -> Places:
    """For these cells; see `depths`."""
    of_cell, d = np.full(len(mesh.cells), -1), mesh.dimension
    if not len(cells):
        none = np.zeros((0, d))
        return Places(cells, of_cell, np.zeros(0), none, np.zeros((0, d, d)), none, {}, none)
    depth, area, spots = (
        depths(mesh, cells, supported, loaded),
        mesh.measures[cells],
        mesh.centroids[cells],
    )
    of_cell[cells] = own = _squares(spots, _lattice(_SHARED[d] * _RADIUS * depth))
    depth = _means(own, area, depth[:, None])[:, 0]
    centres = _means(own, area, spots)
    axes, radii = _reaches(mesh, cells, own, centres, _RADIUS * depth)
    lattices = _lattices(mesh, cells, np.unique(_read_sides(radii)))
    walls = (inner_faces if mesh.is_solid else inner_sides)(mesh, cells)
    return Places(cells, of_cell, depth, centres, axes, radii, lattices, walls)


def gauges_of(mesh: Mesh, places: Places, cells: Ints) -> Gauges:
    """Those of some cells alone, which `of_cell` follows."""
    used, of_cell = np.unique(places.of_cell[cells], return_inverse=True)
    of_cell, used, d = of_cell - np.count_nonzero(used < 0), used[used >= 0], mesh.dimension
    if not len(used):
        return Gauges(of_cell, np.zeros(0), np.zeros(1, int), np.zeros(0, int), np.zeros((0, d)))
    centres, axes, radii = places.centres[used], places.axes[used], places.radii[used]
    gauge, nodes, shares = _nodes_around(mesh, places, centres, radii)
    arms = mesh.points[nodes] - centres[gauge]
    inside = 1 - (np.einsum("ni,nij->nj", arms, (axes / radii[:, None])[gauge]) ** 2).sum(axis=1)
    gauge, nodes, shares, arms = (x[inside > 0] for x in (gauge, nodes, shares * inside**2, arms))
    first = offsets(np.bincount(gauge, minlength=len(centres)))
    if len(places.walls):
        hidden = hidden_by_faces if mesh.is_solid else hidden_by_sides
        shares[hidden(places.walls, centres, radii.max(axis=1), first, arms)] = 0
    arms -= _means(gauge, shares, arms)[gauge]
    spread = _means(gauge, shares, (arms[:, :, None] * arms[:, None]).reshape(-1, d * d))
    inverse = np.linalg.pinv(spread.reshape(-1, d, d), hermitian=True)
    shares /= np.bincount(gauge, shares)[gauge]
    weights = shares[:, None] * np.einsum("nij,nj->ni", inverse[gauge], arms)
    return Gauges(of_cell, places.depth[used], first, nodes, weights)


def _reaches(
    mesh: Mesh, cells: Ints, own: Ints, centres: Floats, radii: Floats
) -> tuple[Floats, Floats]:
    """Each gauge's axes, as columns, and its radius along each. It must hold its own cells.

    A brick may be as wide as the member, so a ball grows only in the directions that need it.
    """
    if not mesh.is_solid:
        furthest = np.linalg.norm(mesh.points[mesh.cells[cells]] - centres[own, None], axis=2)
        np.maximum.at(radii, own, _LEAST_RADIUS * furthest.max(axis=1))
        return np.broadcast_to(np.eye(2), (len(radii), 2, 2)), np.column_stack([radii, radii])
    widths = mesh.widths(cells) + 4 * dyads(mesh.centroids[cells] - centres[own])
    squares, axes = np.linalg.eigh(as_matrices(_means(own, mesh.measures[cells], widths)))
    return axes, np.maximum(radii[:, None], _LEAST_AXIS * np.sqrt(squares))


def _lattice(sides: Floats) -> Floats:
    """Rounded down to one of few sizes."""
    return 2 ** (np.floor(2 * np.log2(sides) + 1e-6) / 2)


def _squares(points: Floats, sides: Floats) -> Ints:
    """Numbers the squares that hold points, each point on the lattice of its own side."""
    place = np.floor((points - points.min(axis=0)) / sides[:, None] + 1e-6).astype(np.int64)
    lattice = np.unique(sides, return_inverse=True)[1].astype(np.int64)
    bits = 54 // points.shape[1]
    keys = (lattice << 54) + (place << bits * np.arange(points.shape[1])[::-1]).sum(axis=1)
    return np.unique(keys, return_inverse=True)[1]


def _means(groups: Ints, weights: Floats, values: Floats) -> Floats:
    sums = sparse.csr_matrix((weights, (groups, np.arange(len(groups))))) @ values
    return sums / np.bincount(groups, weights)[:, None]


def _read_sides(radii: Floats) -> Floats:
    return _lattice(_READ[radii.shape[1]] * radii.min(axis=1))


def _lattices(mesh: Mesh, cells: Ints, sides: Floats) -> dict[float, tuple[Ints, Floats]]:
    areas = np.bincount(mesh.cells[cells].ravel(), mesh.nodal_measures(cells).ravel()).astype(float)
    nodes = np.flatnonzero(areas)
    points, areas, lattices = mesh.points[nodes], areas[nodes], {}
    for side in sides.tolist():
        square = _squares(points, np.full(len(points), side))
        misses = np.linalg.norm(points - _means(square, areas, points)[square], axis=1)
        order = np.lexsort([np.round(misses / side, 6), square])
        read = order[np.unique(square[order], return_index=True)[1]]
        lattices[side] = nodes[read], np.bincount(square, areas).astype(float)
    return lattices


def _nodes_around(
    mesh: Mesh, places: Places, centres: Floats, radii: Floats
) -> tuple[Ints, Ints, Floats]:
    """For each node that a gauge reads, in the gauges' order: gauge, node and area stood for."""
    sides, radii, parts = _read_sides(radii), radii.max(axis=1), []
    for side in np.unique(sides).tolist():
        (read, areas), these = places.lattices[side], np.flatnonzero(sides == side)
        near = KDTree(mesh.points[read]).query_ball_point(centres[these], radii[these])
        found = np.concatenate(near).astype(int)
        parts.append((np.repeat(these, [len(some) for some in near]), read[found], areas[found]))
    gauge, nodes, areas = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(gauge, kind="stable")
    return gauge[order], nodes[order], areas[order]
