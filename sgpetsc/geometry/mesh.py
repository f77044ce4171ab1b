"""Plane meshes of quadrilaterals and triangles."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from sgpetsc.arrays import Floats, Ints


@dataclass(frozen=True)
class Selection:
    """Some nodes and cells of a mesh, and the lines among those nodes that a load spreads over."""

    nodes: Ints
    cells: Ints
    edges: Ints


@dataclass(frozen=True)
class Mesh:
    """`points` is (nodes, 2). `cells` is (cells, 4), anticlockwise; a triangle repeats node 3."""

    points: Floats
    cells: Ints
    groups: Mapping[str, Selection] = field(default_factory=dict)
    lines: Mapping[str, Floats] = field(default_factory=dict)
    """The lines of each group that has any, as (n, 2 ends, 2), on the mesh's nodes or not."""
    notes: tuple[str, ...] = ()
    """Warnings about the file that it came from."""

    @cached_property
    def is_triangle(self) -> np.ndarray:
        return self.cells[:, 2] == self.cells[:, 3]

    @cached_property
    def areas(self) -> Floats:
        return signed_areas(self.points[self.cells])

    @cached_property
    def centroids(self) -> Floats:
        corners = self.points[self.cells]
        first = signed_areas(corners[:, [0, 1, 2, 2]])[:, None] / self.areas[:, None]
        return first * corners[:, :3].mean(1) + (1 - first) * corners[:, [0, 2, 3]].mean(1)

    @cached_property
    def extent(self) -> float:
        """The longer side of the bounding box."""
        return float(np.ptp(self.points, axis=0).max())

    def widths(self, cells: Ints) -> Floats:
        """Tensors (xx, yy, xy) whose normal components are the squares of the cells' widths.

        That is exact along the sides of a rectangle, and across those of a right triangle.
        """
        corners, is_triangle = self.points[self.cells[cells]], self.is_triangle[cells, None]
        counted = np.where(is_triangle, [1, 1, 1, 0], 1)
        middles = (corners * counted[..., None]).sum(axis=1) / counted.sum(axis=1, keepdims=True)
        x, y = (corners - middles[:, None]).transpose(2, 0, 1) * counted
        sums = np.column_stack([product.sum(axis=1) for product in (x * x, y * y, x * y)])
        return np.where(is_triangle, 1.5, 1.0) * sums

    def nodal_areas(self, cells: Ints) -> Floats:
        """∫ N_a dA for some cells, as (cells, 4)."""
        return self.areas[cells, None] / 6 + corner_wedges(self.points[self.cells[cells]]) / 12

    def with_cells(self, kept: np.ndarray) -> "Mesh":
        """The mesh of the flagged cells, on the same nodes."""
        number = np.cumsum(kept) - 1
        groups = {
            name: Selection(group.nodes, number[group.cells[kept[group.cells]]], group.edges)
            for name, group in self.groups.items()
        }
        return Mesh(self.points, self.cells[kept], groups, self.lines, self.notes)

    def select(self, low: Floats, high: Floats) -> Selection:
        """The nodes, and by centroid the cells, in a closed box."""
        slack = 1e-6 * self.extent

        def inside(points: Floats) -> np.ndarray:
            return ((points >= low - slack) & (points <= high + slack)).all(axis=1)

        nodes = np.flatnonzero(inside(self.points))
        return Selection(nodes, np.flatnonzero(inside(self.centroids)), self.edges_among(nodes))

    def edges_among(self, nodes: Ints) -> Ints:
        """The cells' sides between these nodes; none if the nodes make up an area."""
        chosen = np.zeros(len(self.points), bool)
        chosen[nodes] = True
        if chosen[self.cells].all(axis=1).any():
            return np.zeros((0, 2), int)
        sides = cell_sides(self.cells[chosen[self.cells].sum(axis=1) >= 2])
        return np.unique(sides[chosen[sides].all(axis=1) & (sides[:, 0] != sides[:, 1])], axis=0)


def corner_wedges(corners: Floats) -> Floats:
    """The cross product of the two sides at each corner of cells (cells, 4, 2)."""
    return cross(np.roll(corners, -1, axis=1) - corners, np.roll(corners, 1, axis=1) - corners)


def signed_areas(corners: Floats) -> Floats:
    """Areas of cells given as (cells, 4, 2), positive where anticlockwise."""
    return cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def cell_sides(cells: Ints) -> Ints:
    """Four node pairs per cell, lower node first; one pair of a triangle is a single node."""
    return np.sort(np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1).reshape(-1, 2), axis=1)


def free_sides(cells: Ints) -> tuple[Ints, Ints]:
    """The sides that only one cell has, sorted and lower node first, and those cells."""
    sides = cell_sides(cells)
    _, first, counts = np.unique(
        sides @ [cells.max() + 1, 1], return_index=True, return_counts=True
    )
    free = first[(counts == 1) & (sides[first, 0] != sides[first, 1])]
    return sides[free], free // 4


def outline(mesh: Mesh, cells: Ints) -> Ints:
    """The `free_sides` of these cells, as node pairs with the cell on their left."""
    corners = mesh.cells[cells].astype(np.int64)
    sides, owners = free_sides(corners)
    own = corners[owners]
    is_forward = ((own == sides[:, :1]) & (np.roll(own, -1, axis=1) == sides[:, 1:])).any(axis=1)
    return np.where(is_forward[:, None], sides, sides[:, ::-1])


def node_graph(cells: Ints, size: int) -> sparse.csr_matrix:
    """Which nodes share a cell, with sorted columns."""
    rows = np.repeat(np.arange(len(cells)), 4)
    incidence = sparse.csr_matrix(
        (np.ones(cells.size, np.float32), (rows, cells.ravel())), shape=(len(cells), size)
    )
    graph = (incidence.T @ incidence).tocsr()
    graph.sort_indices()
    return graph


def rigid_motions(points: Floats) -> Floats:
    """The two translations and a rotation of like size, as (dofs, 3)."""
    x, y = ((points - points.mean(axis=0)) / np.ptp(points, axis=0).max()).T
    one, zero = np.ones_like(x), np.zeros_like(x)
    return np.column_stack([one, zero, -y, zero, one, x]).reshape(-1, 3)


def grid_mesh(x: Floats, y: Floats) -> Mesh:
    """Rectangles between the given lines."""
    points = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
    node = np.arange(len(points)).reshape(len(x), len(y))
    corners = [node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]]
    return Mesh(points, np.stack(corners, axis=-1).reshape(-1, 4))
