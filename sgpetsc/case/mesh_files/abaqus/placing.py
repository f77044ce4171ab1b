"""The coordinate systems of *Node, *System and *Instance."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from sgpetsc.arrays import Floats
from sgpetsc.case.mesh_files.abaqus.cards import Card
from sgpetsc.case.mesh_files.raw import Unreadable


class Frame(NamedTuple):
    origin: Floats = np.zeros(3)
    axes: Floats = np.eye(3)
    """One in each row."""

    def place(self, points: Floats) -> Floats:
        return self.origin + points @ self.axes


def rectangular(card: Card, points: Floats) -> Floats:
    system = card.options.get("SYSTEM", "R").upper()
    if system == "R":
        return points
    if system != "C":
        raise Unreadable(f"{card.title} has SYSTEM={system}; only R and C are supported")
    radius, angle = points[:, 0], np.radians(points[:, 1])
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), points[:, 2]])


def system_frame(card: Card) -> Frame:
    """From the origin, a point on the x axis and one in the x-y plane, as far as they are given."""
    card.allow()
    rows = _at_most_two(card, 6)
    if not len(rows):
        return Frame()
    origin = rows[0, :3]
    if len(rows) == 1 and card.lines()[0].count(",") < 3:
        return Frame(origin)
    x = rows[0, 3:] - origin
    z = np.cross(x, rows[1, :3] - origin) if len(rows) == 2 else np.array([0.0, 0.0, 1.0])
    y = np.cross(z, x)
    return Frame(origin, np.array([_unit(card, axis) for axis in (np.cross(y, z), y, z)]))


def instance_frame(card: Card) -> Frame:
    """A translation, and after it a rotation in degrees about the line through two points."""
    rows = _at_most_two(card, 7)
    if len(rows) and rows[0, 3:].any():
        raise card.bad_line(card.lines()[0], "is no translation, which must come first")
    if len(rows) < 2 or not rows[1, 6]:
        return Frame(rows[0, :3]) if len(rows) else Frame()
    pivot, axis = rows[1, :3], _unit(card, rows[1, 3:6] - rows[1, :3])
    axes = Rotation.from_rotvec(np.radians(rows[1, 6] % 360) * axis).as_matrix().T
    return Frame(pivot + (rows[0, :3] - pivot) @ axes, axes)


def _at_most_two(card: Card, width: int) -> Floats:
    if len(lines := card.lines()) > 2:
        raise card.bad_line(lines[2], "is one too many")
    return card.reals(width)


def _unit(card: Card, vector: Floats) -> Floats:
    if not 0 < (length := np.linalg.norm(vector)) < np.inf:
        raise Unreadable(f"the points under {card.title} define no axis")
    return vector / length
