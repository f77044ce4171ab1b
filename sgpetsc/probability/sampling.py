"""Streams of standard normal samples, in which a sample depends only on the seed and its number."""

import functools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from sgpetsc.arrays import Floats, Ints
from sgpetsc.probability.distribution import Distribution

_BLOCK = 1024  # samples per random generator; part of what a seed means


@dataclass(frozen=True)
class Sampler:
    """`scheme` is "random", "latin-hypercube" or "sobol"."""

    scheme: str
    seed: int
    total: int
    dimension: int

    def draw(self, start: int, stop: int) -> Floats:
        """Samples start to stop − 1, as (samples, dimension)."""
        if self.dimension == 0 or stop <= start:
            return np.zeros((max(stop - start, 0), self.dimension))
        return ndtri(np.clip(self._probabilities(start, stop), 1e-16, 1 - 1e-16))

    def _probabilities(self, start: int, stop: int) -> Floats:
        if self.scheme == "sobol":
            from scipy.stats import qmc

            engine = qmc.Sobol(self.dimension, seed=self.seed)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The balance properties")
                if start:
                    engine.fast_forward(start)
                return engine.random(stop - start) + 2**-31
        blocks = range(start // _BLOCK, -(-stop // _BLOCK))
        drawn = [self._generator(0, block).random((_BLOCK, self.dimension)) for block in blocks]
        uniform = np.concatenate(drawn)[start % _BLOCK :][: stop - start]
        if self.scheme == "latin-hypercube":
            return (self._strata[start:stop] + uniform) / self.total
        return uniform

    @functools.cached_property
    def _strata(self) -> Ints:
        strata = np.tile(np.arange(self.total, dtype=np.int32)[:, None], self.dimension)
        return self._generator(1).permuted(strata, axis=0, out=strata)

    def _generator(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


def even_samples(count: int, dimension: int) -> Floats:
    """Fixed, evenly spread standard normal samples, for integrating over an expansion."""
    if dimension == 1:
        return ndtri((np.arange(count)[:, None] + 0.5) / count)
    return Sampler("sobol", 0, count, dimension).draw(0, count)


def to_germs(distributions: Sequence[Distribution], z: Floats) -> Floats:
    """The points with the same probabilities as standard normal samples (n, variables)."""
    points = np.empty_like(z)
    for i, distribution in enumerate(distributions):
        points[:, i] = distribution.from_normal(z[:, i])
    return points


def check_samples(count: int, dimension: int, seed: int) -> tuple[Floats, Floats]:
    """A few standard normal samples and their weights, for estimating an expansion's error.

    They form a Latin hypercube. In one or two variables its strata narrow towards the ends, where
    polynomials err most and members collapse first.
    """
    z = Sampler("latin-hypercube", seed, count, dimension).draw(0, count)
    if dimension > 2 or not count:
        return z, np.full(count, 1 / max(count, 1))
    angles = np.pi * ndtr(z)
    weights = np.sin(np.pi / count * (np.floor(angles * count / np.pi) + 0.5)).prod(axis=1)
    return ndtri(np.clip(np.sin(angles / 2) ** 2, 1e-12, 1 - 1e-12)), weights / weights.sum()
