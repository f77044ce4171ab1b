"""An amount on a patch, as amounts in whole cells with the same sum and first moment."""

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.geometry.clipping import Patch
from sgpetsc.geometry.mesh import Mesh, cell_sides, cross

_STEPS = 4  # a part's centroid is in its own cell, so it is never many centroids away
_NEGLIGIBLE = 1e-9


def smear(patch: Patch, amounts: Floats, way: Floats, zones: Ints) -> Floats:
    """The amount in each cell of the mesh, given that in each part of the patch.

    A cell holds its amount at its centroid. So that of a cut cell is shared with the next cell
    along ± `way` by the lever rule, unless there is none in the same zone.
    """
    mesh, first = patch.mesh, len(patch.whole)
    smeared, heights = np.zeros(len(mesh.cells)), mesh.centroids @ way
    smeared[patch.whole] = amounts[:first]
    cells, amounts, targets = patch.cut, amounts[first:], patch.centroids[first:] @ way
    signs, beside = np.sign(targets - heights[cells]), neighbours(mesh)
    for _ in range(_STEPS):
        onward = beside[cells, _exits(mesh, cells, signs[:, None] * way)]
        gaps, steps = (signs * (to - heights[cells]) for to in (targets, heights[onward]))
        moves = (onward >= 0) & (zones[onward] == zones[cells]) & (steps > 0)
        moves &= gaps > _NEGLIGIBLE * mesh.extent
        moved = amounts * moves * np.minimum(gaps / np.where(moves, steps, 1), 1)
        np.add.at(smeared, cells, amounts - moved)
        cells, amounts, targets, signs = (x[moves] for x in (onward, moved, targets, signs))
    np.add.at(smeared, cells, amounts)
    return smeared


def neighbours(mesh: Mesh) -> Ints:
    """The cell beyond the side that starts at each corner, or -1, as (cells, 4)."""
    sides = cell_sides(mesh.cells)
    real = np.flatnonzero(sides[:, 0] != sides[:, 1])
    keys = sides[real] @ [len(mesh.points), 1]
    order = np.argsort(keys)
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    one, other = real[order[shared]], real[order[shared + 1]]
    beyond = np.full(len(sides), -1)
    beyond[one], beyond[other] = other // 4, one // 4
    return beyond.reshape(-1, 4)


def _exits(mesh: Mesh, cells: Ints, ways: Floats) -> Ints:
    """The side through which a ray from each cell's centroid leaves."""
    corners = mesh.points[mesh.cells[cells]] - mesh.centroids[cells, None]
    is_left = cross(ways[:, None], corners) > _NEGLIGIBLE * mesh.extent
    return (~is_left & np.roll(is_left, -1, axis=1)).argmax(axis=1)
