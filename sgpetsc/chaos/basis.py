"""Orthonormal polynomial chaos bases in any number of variables."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sgpetsc.arrays import Floats, Ints
from sgpetsc.probability.distribution import Distribution

MOST_TERMS = 20_000


class Basis:
    """Products ψ_α of each variable's orthonormal polynomials, ordered by total degree.

    The multi-indices are those with (Σ (w_i α_i)^q)^(1/q) ≤ degree. `hyperbolic` is q, and below 1
    it drops interactions. `weights` are the w_i, and above 1 they lower a variable's degree.
    """

    def __init__(
        self,
        distributions: Iterable[Distribution],
        degree: int,
        *,
        hyperbolic: float = 1.0,
        weights: Sequence[float] | None = None,
    ) -> None:
        self.distributions = tuple(distributions)
        self.degree, self.hyperbolic = degree, hyperbolic
        size = len(self.distributions)
        self.weights = (1.0,) * size if weights is None else tuple(map(float, weights))
        if not all(isinstance(each, Distribution) for each in self.distributions):
            raise TypeError("a basis needs a list of distributions, such as [Uniform(-1, 1)]")
        if not isinstance(degree, int | np.integer) or degree < 0:
            raise ValueError(f"degree must be a whole number, at least 0, not {degree!r}")
        if not 0 < hyperbolic <= 1:
            raise ValueError(f"hyperbolic must lie in (0, 1], not {hyperbolic!r}")
        if len(self.weights) != size or min(self.weights, default=1) < 1:
            raise ValueError(f"weights needs {size} numbers, each at least 1")
        self.indices: list[tuple[int, ...]] = _index_set(degree, hyperbolic, self.weights)
        """One multi-index per term. The first is the constant."""

    def __len__(self) -> int:
        return len(self.indices)

    def __repr__(self) -> str:
        return f"Basis({list(self.distributions)}, degree={self.degree})"

    def evaluate(self, points: ArrayLike) -> Floats:
        """All terms at points given as (n, variables), as (n, terms)."""
        x = np.asarray(points, float)
        if x.ndim != 2 or x.shape[1] != len(self.distributions):
            raise ValueError(
                f"points must have shape (n, {len(self.distributions)}), not {x.shape}"
            )
        psi = np.ones((len(self), len(x)))
        for each, column, degrees in zip(self.distributions, x.T, exponents(self).T, strict=True):
            table = each.polynomials(self.degree).values(each.coordinate(column), degrees.max())
            psi[degrees > 0] *= table[degrees[degrees > 0]]
        return psi.T


def exponents(basis: Basis) -> Ints:
    """The multi-indices as (terms, variables)."""
    return np.array(basis.indices, int).reshape(len(basis), len(basis.distributions))


def with_degree(basis: Basis, degree: int) -> Basis:
    return Basis(basis.distributions, degree, hyperbolic=basis.hyperbolic, weights=basis.weights)


def _index_set(degree: int, power: float, weights: tuple[float, ...]) -> list[tuple[int, ...]]:
    budget = degree**power * (1 + 1e-12)
    found: list[tuple[tuple[int, ...], float]] = [((), 0.0)]
    for weight in weights:
        costs = [(weight * n) ** power for n in range(degree + 1)]
        found = [
            ((*index, n), spent + cost)
            for index, spent in found
            for n, cost in enumerate(costs)
            if spent + cost <= budget
        ]
        if len(found) > MOST_TERMS:
            raise ValueError(
                f"degree {degree} in {len(weights)} variables gives more than {MOST_TERMS} terms"
            )
    return sorted((index for index, _ in found), key=lambda a: (sum(a), [-n for n in a]))


class TripleProducts(NamedTuple):
    """The nonzero c_lkm = ⟨ψ_l ψ_k ψ_m⟩, where l counts matrices and k and m count terms."""

    l: Ints
    k: Ints
    m: Ints
    values: Floats


def triple_products(basis: Basis, indices: Sequence[tuple[int, ...]]) -> TripleProducts:
    """For the polynomials ψ_l with these multi-indices, which need not be in the basis."""
    terms = exponents(basis)
    top = max([basis.degree, *(n for index in indices for n in index)])
    tables = [each.polynomials(2 * top).triple_products(top) for each in basis.distributions]
    pairs: dict[tuple[int, ...], tuple[Ints, Ints]] = {}
    parts = []
    for l, index in enumerate(indices):
        active = tuple(i for i, n in enumerate(index) if n)
        if active not in pairs:
            # In the variables that ψ_l lacks, orthogonality forces ψ_k and ψ_m to agree.
            others = terms.copy()
            others[:, list(active)] = 0
            seen: dict[bytes, int] = {}
            family = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in others])
            pairs[active] = np.nonzero(family[:, None] == family)  # type: ignore[assignment]
        k, m = pairs[active]
        values = np.ones(len(k))
        for i in active:
            values = values * tables[i][index[i], terms[k, i], terms[m, i]]
        kept = values != 0
        parts.append((np.full(kept.sum(), l), k[kept], m[kept], values[kept]))
    return TripleProducts(*(np.concatenate(column) for column in zip(*parts, strict=True)))
