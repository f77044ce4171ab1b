"""Straight lines cut into the pieces that lie in single cells."""

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.geometry.mesh import Mesh, cross


class OutsideError(ValueError):
    """Its argument is a point of a line that no cell contains."""


def cut_lines(mesh: Mesh, lines: Floats) -> tuple[Ints, Floats, Ints]:
    """For lines (n, 2 ends, 2): each piece's cell, its ends and its line.

    A piece on the side between two cells goes to one of them.
    """
    corners, slack = mesh.points[mesh.cells], 1e-7 * mesh.extent
    low, high = corners.min(axis=1) - slack, corners.max(axis=1) + slack
    parts = []
    for number, ends in enumerate(lines):
        near = np.flatnonzero(((low <= ends.max(axis=0)) & (high >= ends.min(axis=0))).all(axis=1))
        enter, leave = _clip(corners[near], ends, slack)
        crossed = leave > enter
        near, enter, leave = near[crossed], enter[crossed], leave[crossed]
        length = np.linalg.norm(ends[1] - ends[0])
        cuts = np.unique(np.concatenate([[0, 1], enter, leave]))
        # The slack makes neighbouring cells overlap by a sliver, which is no piece of its own.
        cuts = cuts[np.diff(cuts, prepend=-1) > min(50 * slack / length, 0.5)]
        cuts[-1] = 1
        middles = (cuts[:-1] + cuts[1:]) / 2
        holds = (enter <= middles[:, None]) & (middles[:, None] <= leave)
        if not (inside := holds.any(axis=1)).all():
            raise OutsideError(ends[0] + middles[~inside][0] * (ends[1] - ends[0]))
        spots = ends[0] + cuts[:, None] * (ends[1] - ends[0])
        pieces = np.stack([spots[:-1], spots[1:]], axis=1)
        parts.append((near[holds.argmax(axis=1)], pieces, np.full(len(pieces), number)))
    cells, pieces, numbers = (np.concatenate(column) for column in zip(*parts, strict=True))
    return cells, pieces, numbers


def _clip(corners: Floats, ends: Floats, slack: float) -> tuple[Floats, Floats]:
    """The shares of the line at which it enters and leaves each convex cell (Cyrus and Beck)."""
    sides = np.roll(corners, -1, axis=1) - corners
    depth = cross(sides, ends[0] - corners) + slack * np.linalg.norm(sides, axis=2)
    rate = cross(sides, ends[1] - ends[0])
    crossing = -depth / np.where(rate == 0, 1, rate)
    enter = np.where(rate > 0, crossing, np.where((rate == 0) & (depth < 0), np.inf, 0))
    leave = np.where(rate < 0, crossing, 1)
    return np.maximum(enter.max(axis=1), 0), np.minimum(leave.min(axis=1), 1)
