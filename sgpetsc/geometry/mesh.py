"""Meshes of quadrilaterals and triangles in the plane, or of solid cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from sgpetsc.arrays import Bools, Floats, Ints
from sgpetsc.geometry.shapes import CORNERS, FACES, nodal_volumes
from sgpetsc.geometry.tensors import dyads

_WIDTHS = {2: (1.0, 1.5), 3: (0.5, 4 / 3)}  # over Σ r⊗r of the corners: any other cell, a simplex


@dataclass(frozen=True)
class Selection:
    """Some nodes and cells of a mesh, and what a load spreads over among those nodes."""

    nodes: Ints
    cells: Ints
    edges: Ints
    faces: Ints = field(default_factory=lambda: np.zeros((0, 4), int))
    """Of solid cells, with their nodes in order around each. A triangle repeats one."""


@dataclass(frozen=True)
class Mesh:
    """`points` is (nodes, d) and `cells` is (cells, 2^d), in the order of `shapes.KINDS`."""

    points: Floats
    cells: Ints
    groups: Mapping[str, Selection] = field(default_factory=dict)
    lines: Mapping[str, Floats] = field(default_factory=dict)
    """The lines of each group that has any, as (n, 2 ends, d), on the mesh's nodes or not."""
    notes: tuple[str, ...] = ()
    """Warnings about the file that it came from."""

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    @property
    def is_solid(self) -> bool:
        return self.dimension == 3

    @cached_property
    def is_simplex(self) -> Bools:
        """Which cells are triangles or tetrahedra."""
        cells = self.cells
        return (cells[:, 2] == cells[:, 3]) & (cells[:, 4:] == cells[:, -1:]).all(axis=1)

    @cached_property
    def measures(self) -> Floats:
        """The cells' areas, or in a solid their volumes."""
        if self.is_solid:
            return self._nodal_volumes.sum(axis=1)
        return signed_areas(self.points[self.cells])

    @cached_property
    def centroids(self) -> Floats:
        corners = self.points[self.cells]
        if self.is_solid:
            return np.einsum("na,nai->ni", self._nodal_volumes, corners) / self.measures[:, None]
        first = signed_areas(corners[:, [0, 1, 2, 2]])[:, None] / self.measures[:, None]
        return first * corners[:, :3].mean(1) + (1 - first) * corners[:, [0, 2, 3]].mean(1)

    @cached_property
    def sizes(self) -> Floats:
        """The side of the square or cube that each cell is, or is cut from."""
        if self.is_solid:
            return np.cbrt(self.measures * np.where(self.is_simplex, 6, 1))
        return np.sqrt(self.measures * np.where(self.is_simplex, 2, 1))

    @cached_property
    def extent(self) -> float:
        """The longest side of the bounding box."""
        return float(np.ptp(self.points, axis=0).max())

    @cached_property
    def bounds(self) -> Floats:
        """The cells' least and greatest coordinates, as (2, d, cells)."""
        corners = self.points[self.cells.T]
        return np.ascontiguousarray([corners.min(axis=0).T, corners.max(axis=0).T])

    def cells_near(self, low: Floats, high: Floats) -> Ints:
        """The cells whose bounding boxes meet a closed box."""
        least, most = self.bounds
        return np.flatnonzero(((least <= high[:, None]) & (most >= low[:, None])).all(axis=0))

    @cached_property
    def _nodal_volumes(self) -> Floats:
        return nodal_volumes(self.points[self.cells] - self.points[self.cells[:, :1]])

    def dofs(self, nodes: Ints) -> Ints:
        """All of some nodes, one node after another."""
        return (self.dimension * nodes[:, None] + np.arange(self.dimension)).ravel()

    def widths(self, cells: Ints) -> Floats:
        """Tensors whose normal components are the squares of the cells' widths.

        That is exact along the sides of a rectangle or a box, and across those of a right triangle.
        """
        nodes = self.cells[cells]
        corners, counted = self.points[nodes], np.diff(nodes, axis=1, prepend=-1)[..., None] != 0
        middles = (corners * counted).sum(axis=1) / counted.sum(axis=1)
        sums = dyads((corners - middles[:, None]) * counted).sum(axis=1)
        return np.take(_WIDTHS[self.dimension], self.is_simplex[cells, None]) * sums

    def nodal_measures(self, cells: Ints) -> Floats:
        """∫ N_a over each of some cells, as (cells, corners)."""
        if self.is_solid:
            return self._nodal_volumes[cells]
        return self.measures[cells, None] / 6 + corner_wedges(self.points[self.cells[cells]]) / 12

    def with_cells(self, kept: np.ndarray) -> "Mesh":
        """The mesh of the flagged cells, on the same nodes."""
        number = np.cumsum(kept) - 1
        groups = {
            name: replace(group, cells=number[group.cells[kept[group.cells]]])
            for name, group in self.groups.items()
        }
        return Mesh(self.points, self.cells[kept], groups, self.lines, self.notes)

    def select(self, low: Floats, high: Floats) -> Selection:
        """The nodes, and by centroid the cells, in a closed box."""
        slack = 1e-6 * self.extent

        def inside(points: Floats) -> np.ndarray:
            return ((points >= low - slack) & (points <= high + slack)).all(axis=1)

        nodes, cells = np.flatnonzero(inside(self.points)), np.flatnonzero(inside(self.centroids))
        return Selection(nodes, cells, self.edges_among(nodes), self.faces_among(nodes))

    def edges_among(self, nodes: Ints) -> Ints:
        """The cells' edges between these nodes; none if the nodes make up an area."""
        chosen = np.isin(np.arange(len(self.points)), nodes)
        polygons = self.cells[chosen[self.cells].sum(axis=1) >= 2]
        polygons = cell_faces(polygons)[0] if self.is_solid else polygons
        if chosen[polygons].all(axis=1).any():
            return np.zeros((0, 2), int)
        sides = cell_sides(polygons)
        return np.unique(sides[chosen[sides].all(axis=1) & (sides[:, 0] != sides[:, 1])], axis=0)

    def faces_among(self, nodes: Ints) -> Ints:
        """The solid cells' faces between these nodes; none if the nodes make up a volume."""
        chosen = np.isin(np.arange(len(self.points)), nodes)
        if not self.is_solid or chosen[self.cells].all(axis=1).any():
            return np.zeros((0, 4), int)
        faces = cell_faces(self.cells[chosen[self.cells].sum(axis=1) >= 3])[0]
        faces = faces[chosen[faces].all(axis=1)]
        return faces[np.unique(face_numbers(faces), return_index=True)[1]]


def cell_faces(cells: Ints) -> tuple[Ints, Ints]:
    """The faces (n, 4) of solid cells, anticlockwise from outside, and the cell of each."""
    faces = cells[:, FACES].reshape(-1, 4)
    real = np.flatnonzero((faces != np.roll(faces, 1, axis=1)).sum(axis=1) >= 3)
    return faces[real], real // len(FACES)


def face_numbers(faces: Ints) -> Ints:
    """Numbers from 0 on, which are equal where faces have the same nodes."""
    nodes = np.sort(np.where(faces == np.roll(faces, 1, axis=1), -1, faces).astype(np.int64) + 1)
    first, second = (nodes[:, 0] << 32) + nodes[:, 1], (nodes[:, 2] << 32) + nodes[:, 3]
    order, numbers = np.lexsort([second, first]), np.zeros(len(faces), np.int64)
    numbers[order[1:]] = np.cumsum((np.diff(first[order]) != 0) | (np.diff(second[order]) != 0))
    return numbers


def free_faces(cells: Ints) -> tuple[Ints, Ints]:
    """The `cell_faces` that only one cell has."""
    faces, owners = cell_faces(cells)
    numbers = face_numbers(faces)
    is_free = np.bincount(numbers)[numbers] == 1
    return faces[is_free], owners[is_free]


def face_areas(corners: Floats) -> Floats:
    """The normal times the area of faces (n, 4, 3)."""
    return np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2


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
    rows = np.repeat(np.arange(len(cells)), cells.shape[1])
    incidence = sparse.csr_matrix(
        (np.ones(cells.size, np.float32), (rows, cells.ravel())), shape=(len(cells), size)
    )
    graph = (incidence.T @ incidence).tocsr()
    graph.sort_indices()
    return graph


def rigid_motions(points: Floats, nodes: Ints | slice = slice(None)) -> Floats:
    """The translations and then rotations of like size, as (dofs, 3), or (dofs, 6) in a solid."""
    arms = (points[nodes] - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    axes = np.eye(points.shape[1])
    turns = [arms[:, ::-1] * [-1, 1]] if len(axes) == 2 else [np.cross(a, arms) for a in axes]
    return np.column_stack([np.tile(axes, (len(arms), 1)), *(turn.ravel() for turn in turns)])


def grid_mesh(*lines: Floats) -> Mesh:
    """Rectangles or boxes between the given lines along each axis."""
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))
    node = np.arange(len(points)).reshape([len(each) for each in lines])
    corners = [
        node[tuple(slice(1, None) if sign > 0 else slice(-1) for sign in corner)]
        for corner in CORNERS[len(lines)]
    ]
    return Mesh(points, np.stack(corners, axis=-1).reshape(-1, len(corners)))
