"""What a distribution provides. A new one needs only `from_normal`."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from sgpetsc.arrays import Floats, padded
from sgpetsc.probability.polynomials import Polynomials

# The normal density underflows beyond this. Polynomials of high degree do feel that far out.
_FURTHEST = 36.0


class Distribution(ABC):
    """A continuous distribution. Subclasses are frozen dataclasses of its parameters."""

    @abstractmethod
    def from_normal(self, z: Floats) -> Floats:
        """The quantile at probability Φ(z), accurate in both tails."""

    def coordinate(self, x: Floats) -> Floats:
        """The function of the variable in which its basis is polynomial."""
        return x

    def from_coordinate(self, t: Floats) -> Floats:
        return t

    def polynomials(self, degree: int) -> Polynomials:
        """Its orthonormal polynomials, up to at least this degree."""
        return _polynomials(self, padded(degree + 1, 16))

    def gauss(self, count: int) -> tuple[Floats, Floats]:
        t, weights = self.polynomials(count).gauss(count)
        return self.from_coordinate(t), weights

    def discretized(self) -> tuple[Floats, Floats]:
        """Values and weights that integrate smooth functions to rounding error."""
        z, weights = normal_panels(-_FURTHEST, _FURTHEST)
        return self.from_normal(z), weights

    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        x, weights = self.discretized()
        mean = np.average(x, weights=weights)
        return float(mean), float(np.sqrt(np.average((x - mean) ** 2, weights=weights)))

    def support(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            low, high = self.from_normal(np.array([-np.inf, np.inf]))
        return float(low), float(high)


@dataclass(frozen=True)
class Restricted(Distribution):
    """A distribution, given that it lies between its quantiles at two probabilities."""

    parent: Distribution
    low: float
    high: float

    def from_normal(self, z: Floats) -> Floats:
        return self.parent.from_normal(restrict_normal(z, self.low, self.high))

    def coordinate(self, x: Floats) -> Floats:
        return self.parent.coordinate(x)

    def from_coordinate(self, t: Floats) -> Floats:
        return self.parent.from_coordinate(t)

    def discretized(self) -> tuple[Floats, Floats]:
        z, weights = normal_panels(*np.clip(ndtri([self.low, self.high]), -_FURTHEST, _FURTHEST))
        return self.parent.from_normal(z), weights


def restricted_to(germs: Sequence[Distribution], box: Floats) -> list[Distribution]:
    """The germs within a box of their probabilities, (2, variables)."""
    return [
        germ if (low, high) == (0, 1) else Restricted(germ, low, high)
        for germ, (low, high) in zip(germs, box.T.tolist(), strict=True)
    ]


def restrict_normal(z: Floats, low: float, high: float) -> Floats:
    """Map a standard normal onto the part of itself between two probabilities."""
    below, above = low + (high - low) * ndtr(z), 1 - high + (high - low) * ndtr(-z)
    return np.where(below < above, ndtri(below), -ndtri(above))


def normal_panels(low: float, high: float) -> tuple[Floats, Floats]:
    """A composite Gauss rule for the standard normal density on an interval, not normalized."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    ends = np.linspace(low, high, 145)
    half = (ends[1] - ends[0]) / 2
    z = (ends[:-1, None] + half * (nodes + 1)).ravel()
    return z, np.tile(weights, len(ends) - 1) * np.exp(-z * z / 2)


@functools.lru_cache(maxsize=1024)
def _polynomials(distribution: Distribution, degree: int) -> Polynomials:
    x, weights = distribution.discretized()
    return Polynomials.of_measure(distribution.coordinate(x), weights, degree)
