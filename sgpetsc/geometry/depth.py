"""How deep a member is around each of its cells, and which way it runs, from its shape alone."""

import numpy as np
from scipy.spatial import KDTree

from sgpetsc.arrays import Floats, Ints
from sgpetsc.geometry.mesh import Mesh, outline

_CIRCLES_AT_MOST = 512
_REACH = 1.5  # in radii: a circle speaks for the corners of the square around it


def faces(mesh: Mesh, cells: Ints, supported: Ints) -> Floats:
    """The outline as (n, 2 ends, 2), less what is held across: a plane of symmetry or a base."""
    sides = outline(mesh, cells)
    ends = mesh.points[sides]
    held = np.zeros(mesh.points.size, bool)
    held[supported] = True
    free = ~held.reshape(-1, 2)[sides].all(axis=1)
    return ends[np.linalg.norm(_inward(ends) * free, axis=1) > 0.1]


def depths(mesh: Mesh, cells: Ints, supported: Ints) -> Floats:
    """For each cell, the diameter of the largest circle near it that fits between the faces."""
    ends, points = faces(mesh, cells, supported), mesh.points[np.unique(mesh.cells[cells])]
    if not len(ends):
        return np.full(len(cells), np.ptp(points, axis=0).max())
    x, y = mesh.centroids[cells].T
    found, nearness = np.zeros(len(cells)), np.full(len(cells), np.inf)
    for *centre, radius in _circles(ends, points):
        distance = np.maximum(((x - centre[0]) ** 2 + (y - centre[1]) ** 2) / radius**2, _REACH**2)
        found[distance < nearness] = 2 * radius
        np.minimum(nearness, distance, out=nearness)
    return found


def _inward(ends: Floats) -> Floats:
    along = ends[:, 1] - ends[:, 0]
    return along[:, ::-1] * [-1, 1] / np.linalg.norm(along, axis=1, keepdims=True)


def _circles(ends: Floats, points: Floats) -> Floats:
    """The largest that touch a face at its middle, as (x, y, radius), the widest first."""
    rim = np.concatenate([ends[:, 0] + t * (ends[:, 1] - ends[:, 0]) for t in np.linspace(0, 1, 5)])
    ends = ends[:: -(-len(ends) // _CIRCLES_AT_MOST)]
    feet, normals = ends.mean(axis=1), _inward(ends)
    heights = normals @ rim.T - (normals * feet).sum(axis=1, keepdims=True)
    squares = (feet[:, :1] - rim[:, 0]) ** 2 + (feet[:, 1:] - rim[:, 1]) ** 2
    is_ahead = heights > 1e-9 * np.ptp(points, axis=0).max()
    radii = np.where(is_ahead, squares / np.where(is_ahead, 2 * heights, 1), np.inf).min(axis=1)
    # A circle may cross a plane of symmetry, but its centre stays on this side.
    walls = np.where(normals > 0, points.max(axis=0), points.min(axis=0))
    radii = np.minimum(radii, (normals * (walls - feet)).sum(axis=1))
    circles = np.column_stack([feet + radii[:, None] * normals, radii])
    return circles[np.argsort(-radii, kind="stable")]


def long_axes(mesh: Mesh, cells: Ints, depth: Floats) -> tuple[Floats, Floats]:
    """For each cell, the direction in which the member runs there, and its length over its depth.

    Both come from the second moments of the area nearby, so the ratio is at most about 7.
    """
    some = slice(None, None, -(-len(cells) // _CIRCLES_AT_MOST))
    spots, widths = mesh.centroids[cells[some]], mesh.widths(cells[some])
    x, y = spots.T[:, None] - spots.T[:, :, None]
    weights = np.exp(-(x * x + y * y) / (8 * depth[some, None] ** 2)) * mesh.areas[cells[some]]
    weights /= weights.sum(axis=1, keepdims=True)
    x, y = (arm - (weights * arm).sum(axis=1, keepdims=True) for arm in (x, y))
    own = weights @ widths / 12
    xx, yy, xy = own.T + [(weights * product).sum(axis=1) for product in (x * x, y * y, x * y)]
    angle, radius = np.arctan2(2 * xy, xx - yy) / 2, np.hypot(2 * xy, xx - yy)
    nearest = KDTree(spots).query(mesh.centroids[cells])[1]
    ratios = np.sqrt((xx + yy + radius) / (xx + yy - radius))
    return np.column_stack([np.cos(angle), np.sin(angle)])[nearest], ratios[nearest]
