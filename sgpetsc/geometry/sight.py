"""Which straight lines within a member leave its concrete, at an opening, a notch or a slit."""

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from sgpetsc.arrays import Bools, Floats, Ints
from sgpetsc.geometry.mesh import Mesh, cross, free_faces, outline


def inner_sides(mesh: Mesh, cells: Ints) -> Floats:
    """The ends of these cells' free sides that are not on their convex hull."""
    ends = mesh.points[outline(mesh, cells)]
    hull = ConvexHull(ends[:, 0]).equations
    return ends[(ends.mean(axis=1) @ hull[:, :2].T + hull[:, 2]).max(axis=1) < -1e-6 * mesh.extent]


def inner_faces(mesh: Mesh, cells: Ints) -> Floats:
    """The same in a solid."""
    nodes = free_faces(mesh.cells[cells])[0]
    hull = np.unique(ConvexHull(mesh.points[np.unique(nodes)]).equations.round(9), axis=0)
    corners = mesh.points[nodes]
    heights = np.full(len(corners), -np.inf)
    for plane in hull:
        np.maximum(heights, corners.mean(axis=1) @ plane[:3] + plane[3], out=heights)
    return corners[heights < -1e-5 * mesh.extent]


def hidden_by_sides(
    ends: Floats, centres: Floats, radii: Floats, first: Ints, arms: Floats
) -> Bools:
    """Which arms cross one. Those from `first[i]` on start at centre i, within its radius."""
    hidden = np.zeros(len(arms), bool)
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


def hidden_by_faces(
    corners: Floats, centres: Floats, radii: Floats, first: Ints, arms: Floats
) -> Bools:
    hidden = np.zeros(len(arms), bool)
    triangles = np.concatenate([corners[:, :3], corners[:, [0, 2, 3]]])
    middles = triangles.mean(axis=1)
    reach = radii + np.linalg.norm(triangles - middles[:, None], axis=2).max()
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    for gauge, near in enumerate(KDTree(middles).query_ball_point(centres, reach)):
        rows, seen = slice(first[gauge], first[gauge + 1]), triangles[near] - centres[gauge]
        before = (seen[:, 0] * normals[near]).sum(axis=1)
        leaves = (before > 0) & (before < (1 - 1e-6) * (arms[rows] @ normals[near].T))
        if leaves.any():  # through a face's plane, and then also within the cone of its sides
            sides = np.einsum("ai,tsi->ats", arms[rows], np.cross(seen, np.roll(seen, -1, axis=1)))
            hidden[rows] = (leaves & (sides.min(axis=2) >= -1e-6 * before)).any(axis=1)
    return hidden
