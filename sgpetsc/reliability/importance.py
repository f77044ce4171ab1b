"""Importance sampling of a failure region {margin ≤ 0} in standard normal space.

The sampling density is a mixture of unit normals, one for each separate way to fail. The
cross-entropy method moves it: first on a cheap margin, then on the exact one if that disagrees.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtri

from sgpetsc.arrays import Floats

Margin = Callable[[Floats], Floats]

_ELITE = 0.1
_CHEAP_SAMPLES, _ROUND = 20_000, 250
_MOST_LEVELS, _MOST_MODES, _FURTHEST = 12, 4, 7.5


@dataclass(frozen=True)
class Mixture:
    centres: Floats  # (modes, dimension)
    shares: Floats

    @classmethod
    def standard(cls, dimension: int) -> "Mixture":
        return cls(np.zeros((1, dimension)), np.ones(1))

    @classmethod
    def around(cls, z: Floats, weights: Floats) -> "Mixture":
        """One mode for each direction in which the weighted samples lie."""
        centres: list[Floats] = []
        shares, left = [], weights / weights.sum()
        while len(centres) < _MOST_MODES and left.sum() > 0.03:
            centre = z[np.where(left > 0, (z * z).sum(axis=1), np.inf).argmin()]
            members = left * (z @ centre >= 0)
            for _ in range(3):
                centre = members @ z / members.sum()
                members = left * (z @ centre >= 0.5 * centre @ centre)
            centres.append(centre)
            shares.append(max(members.sum(), 0.1))
            left = left - members
        return cls(np.array(centres), np.array(shares) / sum(shares))

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.centres, axis=1).min())

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        modes = rng.choice(len(self.shares), count, p=self.shares)
        return self.centres[modes] + rng.standard_normal((count, self.centres.shape[1]))

    def log_ratio(self, z: Floats) -> Floats:
        """Of its density to the standard normal's."""
        return logsumexp(z @ self.centres.T - (self.centres**2).sum(axis=1) / 2, 1, self.shares)


class Estimate(NamedTuple):
    probability: float
    cov: float
    """Its standard error over itself; infinite if no failure was found."""
    solves: int

    def interval(self) -> tuple[float, float]:
        """At 95 % confidence, symmetric in the logarithm."""
        if not self.probability:
            return 0.0, 1.0
        factor = float(np.exp(1.96 * self.cov))
        return self.probability / factor, min(self.probability * factor, 1.0)


def reliability_index(probability: float) -> float:
    return float(-ndtri(probability))


def locate(margin: Margin, dimension: int, rng: np.random.Generator) -> tuple[Mixture, bool]:
    """Walk towards failure on a cheap margin. Also returns whether failure was reached."""
    mixture = Mixture.standard(dimension)
    for _ in range(_MOST_LEVELS):
        z = mixture.draw(_CHEAP_SAMPLES, rng)
        margins = margin(z)
        mixture = _step(z, margins, np.exp(-mixture.log_ratio(z)))
        if (reached := np.mean(margins <= 0) >= _ELITE) or mixture.distance > _FURTHEST:
            return mixture, bool(reached)
    return mixture, False


def estimate(
    margin: Margin, mixture: Mixture, rng: np.random.Generator, most: int, target_cov: float
) -> Estimate:
    """Sample in rounds. All rounds count, each sample weighed against all their densities."""
    used: list[tuple[Mixture, int]] = []
    z, margins = np.zeros((0, mixture.centres.shape[1])), np.zeros(0)
    while True:
        fresh = mixture.draw(min(_ROUND, most - len(z)), rng)
        z, margins = np.vstack([z, fresh]), np.append(margins, margin(fresh))
        used.append((mixture, len(fresh)))
        ratios = [each.log_ratio(z) + np.log(count / len(z)) for each, count in used]
        weights = np.exp(-logsumexp(ratios, axis=0))
        terms = weights * (margins <= 0)
        probability = float(terms.mean())
        cov = float(terms.std() / np.sqrt(len(z)) / probability) if probability else np.inf
        failing = np.mean(margins[-len(fresh) :] <= 0)
        # A density well inside the region misses its near edge, and with it the error's estimate.
        is_placed = failing >= _ELITE and (failing <= 1 - _ELITE or probability > 0.25)
        is_lost = not probability and mixture.distance > _FURTHEST
        if (cov <= target_cov and is_placed and len(used) > 1) or is_lost or len(z) >= most:
            return Estimate(min(probability, 1.0), cov, len(z))
        if failing < _ELITE:
            mixture = _step(fresh, margins[-len(fresh) :], weights[-len(fresh) :])
        elif not is_placed or cov * np.sqrt(len(z)) > 4:
            mixture = Mixture.around(z, terms)


def _step(z: Floats, margins: Floats, weights: Floats) -> Mixture:
    level = max(np.sort(margins)[int(_ELITE * len(margins))], 0)
    return Mixture.around(z, weights * (margins <= level))
