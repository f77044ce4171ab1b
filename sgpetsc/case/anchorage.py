"""How much of its strength a discrete bar could anchor, were its bond not perfect."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from sgpetsc.arrays import Bools, Floats, Ints
from sgpetsc.mechanics.materials.model_code import properties
from sgpetsc.mechanics.materials.steel import USUAL_MODULUS
from sgpetsc.mechanics.mesh import Mesh, cross
from sgpetsc.mechanics.model import Bar, Model, Values, Watch

_BOND = 2.25  # over fctm: EN 1992-1-1, 8.4.2, in good conditions


def anchorage_watch(model: Model, means: Values, bars: list[int]) -> Watch:
    """For the bars with these numbers: (σ_s − what bond can anchor) / fy."""
    bond = np.zeros(len(model.mesh.cells))
    for region in model.regions:
        if model.materials[region.material].law.is_coupled:
            given = model.numbers_at(region.material, means, region.cells)
            bond[region.cells] = _BOND * properties(given).ft
    driven = np.zeros(model.mesh.points.size, bool)
    driven[model.supported] = True
    for stage in model.stages:
        for load in (*stage.forces, *stage.displacements):
            driven[load.dofs[load.sizes(means)[:, 0] != 0]] |= load.cells is None
    rows = [Watch.of_nothing()]
    for number in bars:
        bar = model.bars[number]
        given = model.numbers_at(bar.material, means, bar.cells)
        lengths = _lengths_to_free_ends(model, bar, bond == 0, driven)
        anchored = 4 * np.maximum(bond[bar.cells], 1e-9) * lengths / bar.diameter / given["fy"]
        x, y = _directions(bar.pieces).T
        along = np.column_stack([x * x, y * y, x * y])
        along *= (given.get("modulus", USUAL_MODULUS) / given["fy"])[:, None]
        short = anchored < 1
        owners = np.full(short.sum(), number)
        rows.append(
            Watch(bar.cells[short], along[short], anchored[short], np.ones(short.sum()), owners)
        )
    return Watch(*(np.concatenate(column) for column in zip(*rows, strict=True)))


def _directions(pieces: Floats) -> Floats:
    along = pieces[:, 1] - pieces[:, 0]
    return along / np.linalg.norm(along, axis=1, keepdims=True)


def _lengths_to_free_ends(model: Model, bar: Bar, grips: Bools, driven: Bools) -> Floats:
    """Along the bar, from the middle of each piece; infinite where it has no free end.

    An end is not free where it meets another, lies in or on a cell that `grips`, or is held or
    loaded along the bar, as the `driven` dofs are.
    """
    mesh, ends = model.mesh, bar.pieces.reshape(-1, 2)
    slack = 1e-5 * mesh.extent
    joints = np.array([min(near) for near in KDTree(ends).query_ball_point(ends, slack)])
    all_ends = KDTree(np.concatenate([other.pieces.reshape(-1, 2) for other in model.bars]))
    lone = np.flatnonzero(all_ends.query_ball_point(ends, slack, return_length=True) == 1)
    directions, free = _directions(bar.pieces), []
    for end in lone:
        cells = _cells_at(mesh, ends[end], slack)
        pulled = driven.reshape(-1, 2)[:, np.abs(directions[end // 2]).argmax()]
        if not grips[cells].any() and not _is_between(mesh, cells, pulled, ends[end], slack):
            free.append(joints[end])
    if not free:
        return np.full(len(bar.pieces), np.inf)
    lengths, pairs = np.linalg.norm(ends[1::2] - ends[::2], axis=1), joints.reshape(-1, 2)
    graph = sparse.csr_matrix((lengths, pairs.T), shape=(len(ends), len(ends)))
    distances = dijkstra(graph, directed=False, indices=free, min_only=True)
    through = distances[pairs].min(axis=1) + lengths / 2
    return np.where(grips[bar.cells], np.inf, through)


def _cells_at(mesh: Mesh, point: Floats, slack: float) -> Ints:
    corners = mesh.points[mesh.cells] - point
    sides = np.roll(corners, -1, axis=1) - corners
    inside = cross(corners, sides) >= -slack * np.linalg.norm(sides, axis=2)
    return np.flatnonzero(inside.all(axis=1))


def _is_between(mesh: Mesh, cells: Ints, nodes: Bools, point: Floats, slack: float) -> bool:
    """Whether a point is on a flagged node of these cells, or on a side between two."""
    first, second = mesh.cells[cells].ravel(), np.roll(mesh.cells[cells], -1, axis=1).ravel()
    a, b = mesh.points[first] - point, mesh.points[second] - point
    is_on_side = np.abs(cross(a, b)) < slack * np.linalg.norm(b - a, axis=1)
    is_on_node = np.linalg.norm(a, axis=1) < slack
    return bool((nodes[first] & (is_on_node | is_on_side & nodes[second])).any())
