"""Rules that turn values at points into the coefficients of an expansion."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.chaos.basis import Basis, exponents
from sgpetsc.probability.distribution import Distribution
from sgpetsc.probability.sampling import Sampler, to_germs


@dataclass(frozen=True)
class Rule:
    """Points (n, variables), and weights that sum to 1."""

    points: Floats
    weights: Floats
    is_regression: bool = False

    def __len__(self) -> int:
        return len(self.weights)

    def projector(self, basis: Basis) -> Floats:
        """The matrix (points, terms) that gives ⟨f ψ_k⟩ from the values of f."""
        psi = basis.evaluate(self.points)
        weighted = self.weights[:, None] * psi
        if self.is_regression:
            return np.linalg.solve(psi.T @ weighted, weighted.T).T
        return weighted


def tensor_rule(distributions: Sequence[Distribution], counts: Sequence[int]) -> Rule:
    """The product of Gauss rules with these numbers of points."""
    points, weights = np.zeros((1, 0)), np.ones(1)
    for distribution, count in zip(distributions, counts, strict=True):
        x, w = _gauss(distribution, int(count))
        points = np.column_stack([np.repeat(points, count, axis=0), np.tile(x, len(points))])
        weights = np.outer(weights, w).ravel()
    return Rule(points, weights)


def smolyak_rule(basis: Basis) -> Rule:
    """The sparse grid of Gauss rules that integrates every product of two terms exactly.

    It is anisotropic or hyperbolic where the basis is. Some of its weights are negative.
    """
    levels = set(basis.indices)
    if basis.hyperbolic < 1:
        terms = exponents(basis)
        levels = {tuple(level) for term in terms for level in ((term + terms) // 2).tolist()}
    # Each level adds the product of differences between successive rules.
    multiples: dict[tuple[int, ...], int] = defaultdict(int)
    for level in levels:
        for lower in itertools.product(*({n, max(n - 1, 0)} for n in level)):
            multiples[lower] += (-1) ** (sum(level) - sum(lower))
    merged: dict[tuple[float, ...], float] = defaultdict(float)
    for level in sorted(level for level, multiple in multiples.items() if multiple):
        part = tensor_rule(basis.distributions, [n + 1 for n in level])
        for point, weight in zip(part.points.tolist(), part.weights, strict=True):
            merged[tuple(point)] += multiples[level] * weight
    return Rule(np.array(list(merged)).reshape(len(merged), -1), np.array(list(merged.values())))


def regression_rule(basis: Basis, count: int) -> Rule:
    """Least squares on scrambled Sobol points.

    Its weights are positive, so it does not amplify the kinks of a cracking member as a sparse
    grid does. Points are spread wider than the variables and weighted back, because the terms of
    high degree live in the tails.
    """
    size = len(basis.distributions)
    spread = math.sqrt(1 + min(basis.degree / size, 1))
    z = spread * Sampler("sobol", seed=0, total=count, dimension=size).draw(0, count)
    weights = np.exp((z * z).sum(axis=1) * (spread**-2 - 1) / 2)
    return Rule(to_germs(basis.distributions, z), weights / weights.sum(), is_regression=True)


@functools.lru_cache(maxsize=1024)
def _gauss(distribution: Distribution, count: int) -> tuple[Floats, Floats]:
    return distribution.gauss(count)
