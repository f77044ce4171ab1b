"""How the pieces of discrete bars join, and what their ends meet."""

import numpy as np
from scipy.spatial import KDTree

from sgpetsc.arrays import Bools, Floats, Ints
from sgpetsc.geometry.clipping import cells_at
from sgpetsc.geometry.mesh import Mesh, cross
from sgpetsc.mechanics.model import Model, Values

_SLACK = 1e-5  # of the mesh's extent


def directions(lines: Floats) -> Floats:
    along = lines[:, 1] - lines[:, 0]
    return along / np.linalg.norm(along, axis=1, keepdims=True)


def joints(mesh: Mesh, lines: Floats) -> Ints:
    """For the ends of all lines in turn, the first of those that lie at the same point."""
    ends = lines.reshape(-1, 2)
    return np.array([min(at) for at in KDTree(ends).query_ball_point(ends, _SLACK * mesh.extent)])


def meetings(model: Model, lines: Floats) -> Ints:
    """For the same ends, how many ends of any bar's pieces lie there."""
    tree = KDTree(np.concatenate([other.pieces.reshape(-1, 2) for other in model.bars]))
    slack = _SLACK * model.mesh.extent
    return tree.query_ball_point(lines.reshape(-1, 2), slack, return_length=True)


def driven_dofs(model: Model, means: Values) -> Bools:
    """As (nodes, 2): those that are held, moved or loaded by more than weight."""
    driven = np.zeros(model.mesh.points.size, bool)
    driven[model.supported] = True
    for stage in model.stages:
        for load in (*stage.forces, *stage.displacements):
            driven[load.acting_dofs(means)] |= load.cells is None
    return driven.reshape(-1, 2)


def is_driven(mesh: Mesh, driven: Bools, point: Floats, along: Floats) -> bool:
    """Whether a point is on a node that is driven in this direction, or on a side between two."""
    corners, slack = mesh.cells[cells_at(mesh, point)], _SLACK * mesh.extent
    first, second = corners.ravel(), np.roll(corners, -1, axis=1).ravel()
    a, b = mesh.points[first] - point, mesh.points[second] - point
    is_on_side = np.abs(cross(a, b)) < slack * np.linalg.norm(b - a, axis=1)
    is_on_node, nodes = np.linalg.norm(a, axis=1) < slack, driven[:, np.abs(along).argmax()]
    return bool((nodes[first] & (is_on_node | is_on_side & nodes[second])).any())
