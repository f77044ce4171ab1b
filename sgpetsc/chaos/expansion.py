"""A random array as a polynomial in the germs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sgpetsc.arrays import Floats
from sgpetsc.chaos.basis import Basis


@dataclass(frozen=True)
class Expansion:
    """Σ_k coefficients[k] ψ_k(ξ). Indexing selects within the array, for all terms."""

    basis: Basis
    coefficients: Floats

    @property
    def mean(self) -> Floats:
        return self.coefficients[0]

    @property
    def std(self) -> Floats:
        return np.sqrt((self.coefficients[1:] ** 2).sum(axis=0))

    def __getitem__(self, key: Any) -> "Expansion":
        return Expansion(self.basis, self.coefficients[(slice(None), *np.index_exp[key])])

    def __call__(self, points: ArrayLike) -> Floats:
        """The array at each of the points (n, variables), stacked along a first axis."""
        return np.tensordot(self.basis.evaluate(points), self.coefficients, axes=1)
