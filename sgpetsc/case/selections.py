"""What a case's `where` picks from a mesh."""

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.case.schema import Box, Where
from sgpetsc.errors import CaseError
from sgpetsc.geometry.mesh import Mesh, Selection
from sgpetsc.settings import find_name


def group_name(mesh: Mesh, given: str, key: str) -> str:
    return find_name(given, mesh.groups, key, "mesh group")


def select(mesh: Mesh, where: Where | None, key: str) -> Selection:
    if isinstance(where, str):
        return mesh.groups[group_name(mesh, where, key)]
    box = where or Box()
    sides = [(-np.inf, np.inf) if side is None else side for side in (box.x, box.y)]
    return mesh.select(np.array([np.min(s) for s in sides]), np.array([np.max(s) for s in sides]))


def select_nodes(mesh: Mesh, where: Where | None, key: str) -> Selection:
    selection = select(mesh, where, key)
    if not len(selection.nodes):
        raise CaseError(f"{key}: selects no node; {_advice(mesh.points, where, 'node')}")
    return selection


def select_cells(mesh: Mesh, where: Where | None, key: str) -> Ints:
    cells = select(mesh, where, key).cells
    if not len(cells):
        raise CaseError(f"{key}: selects no element; {_advice(mesh.centroids, where, 'centroid')}")
    return cells


def spread(mesh: Mesh, selection: Selection) -> Floats:
    """Each selected node's share of a load that is even along the lines, or over the area."""
    shares = np.zeros(len(mesh.points))
    cells = np.flatnonzero(np.isin(mesh.cells, selection.nodes).all(axis=1))
    if len(selection.edges):
        lengths = np.linalg.norm(np.diff(mesh.points[selection.edges], axis=1), axis=2)
        np.add.at(shares, selection.edges, lengths)
    elif len(cells):
        np.add.at(shares, mesh.cells[cells], mesh.nodal_areas(cells))
    else:
        shares[selection.nodes] = 1
    return shares[selection.nodes] / shares.sum()


def spot(point: Floats) -> str:
    return f"({point[0] + 0:.6g}, {point[1] + 0:.6g})"


def _advice(points: Floats, where: Where | None, noun: str) -> str:
    if not isinstance(where, Box):
        return f'the group "{where}" has none on the member'
    misses = np.zeros(len(points))
    for along, side in zip(points.T, (where.x, where.y), strict=True):
        if side is not None:
            misses += (along - np.clip(along, np.min(side), np.max(side))) ** 2
    return f"the nearest {noun} is at {spot(points[misses.argmin()])}"
