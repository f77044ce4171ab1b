"""The search for every way to fail, by exact solves. Each way is known by its design point."""

from contextlib import suppress

import numpy as np
from scipy.special import ndtr, ndtri

from sgpetsc.arrays import Floats
from sgpetsc.reliability.boundary import FURTHEST, Boundary, Margin, OutOfSolves

_NEGLIGIBLE = 0.02  # of the probability found so far
_LEAST_PROBABILITY = 1e-12
# A sweep puts the least way that matters 1.7 of its standard deviations out. If that way is a
# half-space, 4.5 % of the points fall in it in any dimension, and 96 miss it once in 80 times.
_SWEEP_REACH, _SWEEP = 1.7, 96
_NARROWER = (0.75, 0.5, 0.3)  # further sweeps, before it is said that nothing fails
_MOST_DEAD_ENDS = 3


class Search:
    def __init__(self, margin: Margin, dimension: int, most: int) -> None:
        self.boundary = Boundary(margin, dimension, most)
        self.design_points = np.zeros((0, dimension))
        self.is_complete = False
        """Whether it ended for want of new ways to fail, and not of solves."""

    def run(self, hints: Floats, suspects: Floats, rng: np.random.Generator) -> None:
        """`hints` are directions in which to look first, and `suspects` points said to fail."""
        dimension = self.design_points.shape[1]
        if not 0 < self.boundary.at_origin < np.inf:
            self.design_points = np.vstack([np.zeros(dimension), hints[hints.any(axis=1)]])
            self.is_complete = True
            return
        with suppress(OutOfSolves):
            lengths = np.linalg.norm(hints, axis=1)
            self._look_along(FURTHEST * hints[lengths > 0] / lengths[lengths > 0, None])
            axes = np.kron(np.eye(dimension)[: self.boundary.most // 8], [[1], [-1]])
            self._look_along(min(self._sought + 1, FURTHEST) * axes)
            self._examine(suspects[self._depth(suspects) < 0.9][:_SWEEP])
            for width in 1.0, *_NARROWER:
                while self._examine(self._sweep(width, rng)):
                    width = 1.0
                if self.probability > _LEAST_PROBABILITY:
                    break
            self.is_complete = True

    def follow(self, failure: Floats, margin: float) -> bool:
        """Go from a failure to its design point. Returns whether that is a new one."""
        crossings = self.boundary.crossings(failure[None], np.array([margin]))
        if not crossings or self._is_known(crossings[0].point):
            return False
        point = crossings[0].point
        try:
            point = self.boundary.descend(crossings[0], self._is_known)
        finally:  # out of solves, a point of the boundary is better than none
            is_new = self._add(point)
        return is_new

    @property
    def probability(self) -> float:
        """To first order, and as if the ways excluded each other."""
        return min(float(ndtr(-np.linalg.norm(self.design_points, axis=1)).sum()), 1.0)

    @property
    def _sought(self) -> float:
        """The distance within which another way to fail would matter."""
        return float(-ndtri(max(_NEGLIGIBLE * self.probability, _LEAST_PROBABILITY)))

    def _look_along(self, ends: Floats) -> None:
        for crossing in self.boundary.crossings(ends):
            point = crossing.point
            if self._depth(point[None])[0] < 0.95:
                try:
                    if 2 * self.boundary.solves < self.boundary.most:
                        point = self.boundary.descend(crossing, self._is_known)
                finally:
                    self._add(point)

    def _sweep(self, width: float, rng: np.random.Generator) -> Floats:
        """Widely scattered points, clear of the known ways, which would only hide the others."""
        z = rng.standard_normal((8 * _SWEEP, self.design_points.shape[1]))
        z = np.clip(z * width * self._sought / _SWEEP_REACH, -FURTHEST, FURTHEST)
        return z[self._depth(z) < 0.85][:_SWEEP]

    def _examine(self, z: Floats) -> bool:
        """Follow the failures among some points. Returns whether a way that matters was new."""
        margins, dead_ends, has_found = self.boundary.margins(z), 0, False
        # First those that a known way, being curved, is least likely to account for.
        for i in np.lexsort((self._depth(z), np.isfinite(margins))):
            if margins[i] <= 0 and self._depth(z[i : i + 1])[0] < 0.9:
                sought = self._sought
                if self.follow(z[i], margins[i]):
                    has_found |= bool(np.linalg.norm(self.design_points[-1]) < sought)
                    dead_ends = 0
                elif (dead_ends := dead_ends + 1) == _MOST_DEAD_ENDS:
                    break
        return has_found

    def _depth(self, z: Floats) -> Floats:
        """How far each point is on the way to the nearest known tangent plane, which is at 1."""
        points = self.design_points
        return (z @ points.T / np.maximum((points**2).sum(axis=1), 1e-6)).max(axis=1, initial=-9)

    def _is_known(self, point: Floats) -> bool:
        gaps = np.linalg.norm(self.design_points - point, axis=1)
        is_no_nearer = np.linalg.norm(self.design_points, axis=1) < np.linalg.norm(point) + 0.2
        return bool(((gaps < 1) & is_no_nearer).any())

    def _add(self, point: Floats) -> bool:
        if is_new := not self._is_known(point):
            # Rounded, so that the samples do not depend on the last digits of a solve.
            self.design_points = np.vstack([self.design_points, point.round(2)])
        return is_new
