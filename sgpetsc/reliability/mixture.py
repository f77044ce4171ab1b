"""Sampling densities in standard normal space."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr, ndtri

from sgpetsc.arrays import Floats

_MOST_CLUSTERS = 4
WIDE_SHARE = 0.1


@dataclass(frozen=True)
class Mixture:
    """Of normal densities."""

    centres: Floats  # (components, dimension)
    shares: Floats
    scales: Floats
    """Each component's standard deviation."""
    shapes: dict[int, Floats] = field(default_factory=dict)
    """The symmetric root of the covariance, for those of scale 1 that are not round."""

    @classmethod
    def standard(cls, dimension: int) -> "Mixture":
        return cls(np.zeros((1, dimension)), np.ones(1), np.ones(1))

    @classmethod
    def around(cls, z: Floats, weights: Floats) -> "Mixture":
        """One component for each direction in which the weighted samples lie."""
        centres: list[Floats] = []
        shares, left = [], weights / weights.sum()
        while len(centres) < _MOST_CLUSTERS and left.sum() > 0.03:
            centre = z[np.where(left > 0, (z * z).sum(axis=1), np.inf).argmin()]
            members = left * (z @ centre >= 0)
            for _ in range(3):
                centre = members @ z / members.sum()
                members = left * (z @ centre >= 0.5 * centre @ centre)
            centres.append(centre)
            shares.append(max(members.sum(), 0.1))
            left = left - members
        return cls(np.array(centres), np.array(shares) / sum(shares), np.ones(len(shares)))

    @classmethod
    def covering(cls, design_points: Floats) -> "Mixture":
        """A wide component, which bounds every weight, and then one at each design point."""
        count, dimension = design_points.shape
        distances = np.linalg.norm(design_points, axis=1)
        # First-order probabilities can be far off, so the lesser ways get more than their due.
        odds = ndtr(-np.minimum(distances, 30))
        shares = 0.6 * odds / odds.sum() + 0.4 * np.sqrt(odds) / np.sqrt(odds).sum()
        return cls(
            np.vstack([np.zeros(dimension), design_points]),
            np.append(WIDE_SHARE, (1 - WIDE_SHARE) * shares),
            np.append(np.sqrt(1 + distances.min() ** 2 / dimension), np.ones(count)),
        )

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.centres, axis=1).min())

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Stratified over the components, and in each along the line from the origin."""
        ends = np.append(0, np.cumsum(self.shares)[:-1] * count + rng.random()).astype(int)
        counts = np.diff(np.minimum(ends, count), append=count)
        chosen = np.repeat(np.arange(len(counts)), counts)
        strata = (np.arange(count) - ends[chosen] + rng.random(count)) / counts[chosen]
        lengths = np.linalg.norm(self.centres, axis=1, keepdims=True)
        lines = (self.centres / np.maximum(lengths, 1e-100))[chosen]
        z = rng.standard_normal(lines.shape)
        along = ndtri(np.clip(strata, 1e-16, 1 - 1e-16))
        z += (along - (z * lines).sum(axis=1))[:, None] * lines
        for k, shape in self.shapes.items():
            z[chosen == k] = z[chosen == k] @ shape
        return self.centres[chosen] + self.scales[chosen, None] * z

    def ratio(self, z: Floats) -> Floats:
        """Of its density to the standard normal's."""
        return self.ratios(z).sum(axis=1)

    def ratios(self, z: Floats) -> Floats:
        """Each component's part of the ratio, as (points, components)."""
        squares = (z * z).sum(axis=1, keepdims=True)
        gaps = squares - 2 * z @ self.centres.T + (self.centres**2).sum(axis=1)
        for k, shape in self.shapes.items():
            gaps[:, k] = (np.linalg.solve(shape, (z - self.centres[k]).T) ** 2).sum(axis=0)
            gaps[:, k] += 2 * np.linalg.slogdet(shape)[1]
        logs = (squares - gaps / self.scales**2) / 2 - z.shape[1] * np.log(self.scales)
        return self.shares * np.exp(np.clip(logs, -300, 300))
