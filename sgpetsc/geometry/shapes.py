"""Shape functions: bilinear quadrilaterals with 2×2 Gauss points, and linear triangles."""

import numpy as np

from sgpetsc.arrays import Floats, Ints

_CORNERS = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])


def shape_values(local: Floats) -> Floats:
    """N_a at local coordinates (..., 2), as (..., 4)."""
    return (1 + local[..., None, :] * _CORNERS).prod(axis=-1) / 4


def shape_gradients(corners: Floats, local: Floats) -> tuple[Floats, Floats]:
    """dN_a/dx_i as (n, 2, 4) and det J as (n,), for one point in each of n cells (n, 4, 2)."""
    slopes = _local_slopes(local)
    jacobian = slopes @ corners
    gradients = np.linalg.solve(jacobian, slopes)
    # A quadrilateral whose last two nodes coincide is exactly the linear triangle.
    triangle = (corners[:, 2] == corners[:, 3]).all(axis=1)
    gradients[triangle, :, 2] += gradients[triangle, :, 3]
    gradients[triangle, :, 3] = 0
    return gradients, np.linalg.det(jacobian)


def gauss_points(is_triangle: np.ndarray) -> tuple[Ints, Floats, Floats]:
    """For each integration point, in order: its cell, local coordinates and weight."""
    counts = np.where(is_triangle, 1, 4)
    cell = np.repeat(np.arange(len(counts)), counts)
    corner = np.arange(len(cell)) - (np.cumsum(counts) - counts)[cell]
    local = np.where(is_triangle[cell, None], 0.0, _CORNERS[corner] / np.sqrt(3))
    return cell, local, 4.0 / counts[cell]


def local_coordinates(corners: Floats, points: Floats) -> Floats:
    """Invert the map of each of n convex cells (n, 4, 2) at one point inside it (n, 2)."""
    local = np.zeros_like(points)
    for _ in range(12):
        miss = points - np.einsum("na,nai->ni", shape_values(local), corners)
        jacobian = (_local_slopes(local) @ corners).transpose(0, 2, 1)
        local = local + np.linalg.solve(jacobian, miss[..., None])[..., 0]
        local = np.clip(local, -1, [1, 1 - 1e-9])  # a triangle's map is singular at its apex
    return local


def _local_slopes(local: Floats) -> Floats:
    return _CORNERS.T * (1 + local[:, ::-1, None] * _CORNERS.T[::-1]) / 4
