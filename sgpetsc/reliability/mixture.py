"""Sampling densities in standard normal space."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from sgpetsc.arrays import Floats

_MOST_CLUSTERS = 4
_WIDE_SHARE = 0.1
_LEVELLED_WEIGHTS = 8


@dataclass(frozen=True)
class Mixture:
    """Normal densities, each with the same standard deviation in all directions."""

    centres: Floats  # (components, dimension)
    shares: Floats
    scales: Floats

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
            np.append(_WIDE_SHARE, (1 - _WIDE_SHARE) * shares),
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
        return self.centres[chosen] + self.scales[chosen, None] * z

    def ratio(self, z: Floats) -> Floats:
        """Of its density to the standard normal's."""
        return self._ratios(z).sum(axis=1)

    def fitted(self, z: Floats, weights: Floats) -> "Mixture":
        """A step of expectation-maximization towards weighted failures, from a `covering` one."""
        parts = self._ratios(z)
        parts /= parts.sum(axis=1, keepdims=True)
        shares = 0.7 * weights @ parts / weights.sum() + 0.3 * self.shares
        shares[0] = max(shares[0], _WIDE_SHARE)
        # A few heavy samples must not decide a centre, so the heaviest count alike.
        parts *= np.minimum(weights, np.sort(weights)[-_LEVELLED_WEIGHTS:][0])[:, None]
        parts = parts / parts.max() + 1e-100
        totals = parts.sum(axis=0)
        shifts = parts.T @ z / totals[:, None] - self.centres
        # James and Stein's factor takes off what noise alone would shift a centre by.
        noise = z.shape[1] * (parts**2).sum(axis=0) / totals**2
        trust = np.maximum(1 - noise / (shifts**2).sum(axis=1), 0) * (totals > 0.01)
        trust[0] = 0
        return Mixture(self.centres + trust[:, None] * shifts, shares / shares.sum(), self.scales)

    def _ratios(self, z: Floats) -> Floats:
        squares = (z * z).sum(axis=1, keepdims=True)
        gaps = squares - 2 * z @ self.centres.T + (self.centres**2).sum(axis=1)
        logs = (squares - gaps / self.scales**2) / 2 - z.shape[1] * np.log(self.scales)
        return self.shares * np.exp(np.clip(logs, -300, 300))
