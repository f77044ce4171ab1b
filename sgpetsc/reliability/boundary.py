"""The boundary of a failure region {margin ≤ 0}, as seen from a safe origin.

A margin may jump. It is −∞ where only the failure is known, and +∞ beyond a band of failure.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgpetsc.arrays import Floats

Margin = Callable[[Floats], Floats]

FURTHEST = 8.0
_RESOLUTION = 0.15  # along a ray, in standard deviations
_STEP = 0.4  # of a difference quotient: long, since a peak is resolved only to an increment
_MOST_STEPS = 6


class OutOfSolves(Exception):
    pass


class Crossing(NamedTuple):
    point: Floats
    is_smooth: bool
    """Whether the margin passes through 0 there, rather than jumping."""

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.point))


class Boundary:
    """Counts its solves, and raises `OutOfSolves` rather than go beyond `most`."""

    def __init__(self, margin: Margin, dimension: int, most: int) -> None:
        self._margin, self.most, self.solves = margin, most, 0
        self.at_origin = float(self.margins(np.zeros((1, dimension)))[0])

    def margins(self, z: Floats) -> Floats:
        if self.solves + len(z) > self.most:
            raise OutOfSolves
        self.solves += len(z)
        return self._margin(z) if len(z) else np.zeros(0)

    def crossings(self, ends: Floats, margins: Floats | None = None) -> list[Crossing]:
        """Where failure begins on the way to each of these points, if it does; nearest first."""
        margins = self.margins(ends) if margins is None else margins
        beyond = (margins <= 0) | np.isposinf(margins)
        if not len(ends := ends[beyond]):
            return []
        parts = np.linalg.norm(ends, axis=1).max() / _RESOLUTION
        values = np.column_stack([np.full(len(ends), self.at_origin), margins[beyond]])
        brackets, values = self._narrow(ends, np.tile([0.0, 1.0], (len(ends), 1)), values, parts)
        found = []
        for end, (near, far), (safe, failed) in zip(ends, brackets, values, strict=True):
            if failed <= 0:
                is_smooth = bool((safe - failed) * far < 5 * self.at_origin * (far - near))
                at = near + (far - near) * (safe / (safe - failed) if is_smooth else 0.5)
                found.append(Crossing(at * end, is_smooth))
        return sorted(found, key=lambda crossing: round(crossing.distance, 6))

    def descend(self, start: Crossing, is_known: Callable[[Floats], bool]) -> Floats:
        """The nearest design point, by Hasofer and Lind's iteration with a line search."""
        here = start
        for _ in range(_MOST_STEPS):
            if is_known(here.point) or not (normal := self._normal(here)).any():
                break
            normal, along = _unit(normal), _unit(here.point)
            if normal @ along > 0.98:
                return (here.point @ normal) * normal
            reach = min(here.distance, 1.5 * FURTHEST)
            nearer = self.crossings(reach * normal[None])
            if nearer and abs(nearer[0].distance - here.point @ normal) < 0.05:
                return nearer[0].point
            # At the corner of a parallel system, the normal of one face leads past the region.
            turns = [_unit(along + share * (normal - along)) for share in (0.5, 0.25, 0.12)]
            nearer = nearer or self.crossings(reach * np.array(turns))
            if not nearer:
                break
            gain, here = here.distance - nearer[0].distance, nearer[0]
            if gain < 0.05:
                break
        return here.point

    def _normal(self, at: Crossing) -> Floats:
        """Points into the region. Steps go towards the origin, where no other way to fail lies."""
        signs = np.where(at.point > 0, -1.0, 1.0)
        if at.is_smooth:
            margins = self.margins(at.point + _STEP * np.diag(signs))
            if np.isfinite(margins).all():
                return -margins * signs
        # For a plane, the reciprocal of the distance along a ray is linear in the ray's end.
        ends = np.vstack([at.point, at.point + min(at.distance / 4, 1.2) * np.diag(signs)])
        brackets = np.tile([0.75, 1.45], (len(ends), 1))
        inverse = 1 / self._narrow(ends, brackets, np.zeros_like(brackets), 32)[0].mean(axis=1)
        return (inverse[1:] - inverse[0]) * signs

    def _narrow(
        self, ends: Floats, brackets: Floats, values: Floats, parts: float
    ) -> tuple[Floats, Floats]:
        """Cut brackets (rays, 2), as shares of the ends, down to one of so many parts."""
        # Solves run side by side, so a few rays may as well be cut in several places at once.
        cuts, rows = 3 if len(ends) < 3 else 1, np.arange(len(ends))[:, None]
        for _ in range(int(np.ceil(np.log(parts) / np.log(cuts + 1) - 1e-9))):
            at = np.linspace(brackets[:, 0], brackets[:, 1], cuts + 2, axis=1)
            inner = self.margins((at[:, 1:-1, None] * ends[:, None]).reshape(-1, ends.shape[1]))
            inner = inner.reshape(len(ends), cuts)
            beyond = np.column_stack([(inner <= 0) | np.isposinf(inner), np.ones(len(ends), bool)])
            pair = beyond.argmax(axis=1)[:, None] + [0, 1]
            brackets = at[rows, pair]
            values = np.column_stack([values[:, 0], inner, values[:, 1]])[rows, pair]
        return brackets, values


def _unit(vector: Floats) -> Floats:
    return vector / max(float(np.linalg.norm(vector)), 1e-300)
