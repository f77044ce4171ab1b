"""The distributions on offer, each with a basis that is orthonormal for it."""

import math
from dataclasses import astuple, dataclass

import numpy as np
from scipy import special

from sgpetsc.arrays import Floats
from sgpetsc.probability.distribution import Distribution, restrict_normal


def _require(distribution: Distribution, holds: bool, condition: str) -> None:
    if not holds or any(math.isnan(value) for value in astuple(distribution)):  # type: ignore[call-overload]
        raise ValueError(f"{distribution} needs {condition}")


@dataclass(frozen=True)
class Uniform(Distribution):
    """Uniform between two bounds. Its basis is Legendre's."""

    lower: float
    upper: float

    def __post_init__(self) -> None:
        _require(self, -math.inf < self.lower < self.upper < math.inf, "finite lower < upper")

    def from_normal(self, z: Floats) -> Floats:
        middle, half = (self.lower + self.upper) / 2, (self.upper - self.lower) / 2
        return middle + half * special.erf(z / math.sqrt(2))


@dataclass(frozen=True)
class _ByMoments(Distribution):
    mean: float
    std: float

    def __post_init__(self) -> None:
        _require(self, 0 < self.std < math.inf, "a positive standard deviation")


@dataclass(frozen=True)
class _Positive(_ByMoments):
    def __post_init__(self) -> None:
        _require(self, self.mean > 0 and self.std > 0, "a positive mean and standard deviation")


@dataclass(frozen=True)
class Normal(_ByMoments):
    """Normal, by mean and standard deviation. Its basis is Hermite's."""

    def from_normal(self, z: Floats) -> Floats:
        return self.mean + self.std * z


@dataclass(frozen=True)
class TruncatedNormal(_ByMoments):
    """The normal distribution with this mean and standard deviation, cut off at the bounds."""

    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        super().__post_init__()
        low, high = self._probabilities()
        _require(self, high - low > 1e-6, "lower < upper, with some probability between them")

    def _probabilities(self) -> Floats:
        return special.ndtr((np.array([self.lower, self.upper]) - self.mean) / self.std)

    def from_normal(self, z: Floats) -> Floats:
        x = self.mean + self.std * restrict_normal(z, *self._probabilities())
        return np.clip(x, self.lower, self.upper)


@dataclass(frozen=True)
class Lognormal(_Positive):
    """Lognormal, by its own mean and standard deviation.

    Its basis is Hermite's in log x, because polynomials in x itself are not complete.
    """

    def from_normal(self, z: Floats) -> Floats:
        variance = math.log1p((self.std / self.mean) ** 2)
        return self.mean * np.exp(math.sqrt(variance) * z - variance / 2)

    def coordinate(self, x: Floats) -> Floats:
        return np.log(x)

    def from_coordinate(self, t: Floats) -> Floats:
        return np.exp(t)


@dataclass(frozen=True)
class Beta(_ByMoments):
    """Beta between two bounds, by mean and standard deviation. Its basis is Jacobi's."""

    lower: float
    upper: float

    def __post_init__(self) -> None:
        room = (self.mean - self.lower) * (self.upper - self.mean)
        holds = self.lower < self.upper and self.std > 0 and self.std**2 < room < math.inf
        _require(self, holds, "0 < std² < (mean − lower) (upper − mean)")

    def from_normal(self, z: Floats) -> Floats:
        below, above = self.mean - self.lower, self.upper - self.mean
        scale = (below * above / self.std**2 - 1) / (below + above)
        first, second = np.where(z < 0, below, above), np.where(z < 0, above, below)
        tail = np.maximum(special.ndtr(-np.abs(z)), 1e-100)  # the inverse fails further out
        gap = (below + above) * special.betaincinv(scale * first, scale * second, tail)
        return np.where(z < 0, self.lower + gap, self.upper - gap)


@dataclass(frozen=True)
class Gamma(_Positive):
    """Gamma, by mean and standard deviation. Its basis is Laguerre's."""

    def from_normal(self, z: Floats) -> Floats:
        shape, tail = (self.mean / self.std) ** 2, special.ndtr(-np.abs(z))
        unit = np.where(z < 0, special.gammaincinv(shape, tail), special.gammainccinv(shape, tail))
        return self.mean / shape * unit


@dataclass(frozen=True)
class Gumbel(_ByMoments):
    """Gumbel's distribution of largest values, by mean and standard deviation."""

    def from_normal(self, z: Floats) -> Floats:
        reduced = -np.log(-special.log_ndtr(z))
        return self.mean + self.std * math.sqrt(6) / math.pi * (reduced - np.euler_gamma)


@dataclass(frozen=True)
class Weibull(_Positive):
    """Weibull's two-parameter distribution, by mean and standard deviation."""

    def from_normal(self, z: Floats) -> Floats:
        from scipy.optimize import brentq

        def misfit(power: float) -> float:
            spread = math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power)
            return spread - math.log1p((self.std / self.mean) ** 2)

        power = brentq(misfit, 0, 50, xtol=1e-15)  # one over the shape parameter
        return self.mean / math.gamma(1 + power) * (-special.log_ndtr(-z)) ** power


BY_NAME: dict[str, type[Distribution]] = {
    "uniform": Uniform,
    "normal": Normal,
    "truncated-normal": TruncatedNormal,
    "lognormal": Lognormal,
    "beta": Beta,
    "gamma": Gamma,
    "gumbel": Gumbel,
    "weibull": Weibull,
}
"""The names in case files and stored results."""
