"""The one numbering that a mesh gets, whatever order its source had."""

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.geometry.mesh import Mesh, Selection, signed_areas

_LEAF_SIZE = 16


def renumber(mesh: Mesh) -> Mesh:
    """Drop unused nodes and repeated cells, turn cells anticlockwise, and number both by position.

    Any run of consecutive nodes is a compact patch, so a rank's share is a range whatever the
    number of ranks. Cells are sorted by their lowest node, which makes their shares ranges too.
    """
    used = np.unique(mesh.cells)
    order = used[_bisection_order(mesh.points[used])]
    new_node = np.full(len(mesh.points), -1)
    new_node[order] = np.arange(len(order))
    points = mesh.points[order]
    cells, new_cell = np.unique(_orient(points, new_node[mesh.cells]), axis=0, return_inverse=True)

    def carry_over(group: Selection) -> Selection:
        nodes, edges = np.unique(new_node[group.nodes]), np.sort(new_node[group.edges], axis=1)
        return Selection(
            nodes[nodes >= 0],
            np.unique(new_cell.ravel()[group.cells]),
            np.unique(edges[edges[:, 0] >= 0], axis=0),
        )

    groups = {name: carry_over(group) for name, group in mesh.groups.items()}
    return Mesh(points, cells, groups, mesh.lines, mesh.notes)


def _bisection_order(points: Floats) -> Ints:
    """Halve the points across their longer side, and each half again, down to small patches."""
    # Rounding keeps the last digits, which differ between file formats, out of the order.
    spots = np.round((points - points.min(axis=0)) / np.ptp(points, axis=0).max() * 999_983)
    order = np.arange(len(points))
    starts = np.array([0])
    while True:
        counts = np.diff(starts, append=len(order))
        patch = np.repeat(np.arange(len(starts)), counts)
        here = spots[order]
        sides = np.maximum.reduceat(here, starts) - np.minimum.reduceat(here, starts)
        along, across = np.where((sides[:, 0] >= sides[:, 1])[patch], here.T, here.T[::-1])
        key = (patch << 40) + (along.astype(np.int64) << 20) + across.astype(np.int64)
        order = order[np.argsort(key, kind="stable")]
        if counts.max() <= _LEAF_SIZE:
            return order
        starts = np.union1d(starts, starts + (counts + 1) // 2)


def _orient(points: Floats, cells: Ints) -> Ints:
    """Each cell anticlockwise from its lowest node."""
    corners = np.where(cells[:, 2] == cells[:, 3], 3, 4)[:, None]
    sense = np.where(signed_areas(points[cells]) < 0, -1, 1)[:, None]
    steps = np.minimum(np.arange(4), corners - 1)
    turned = (cells.argmin(axis=1)[:, None] + sense * steps) % corners
    return np.take_along_axis(cells, turned, axis=1)
