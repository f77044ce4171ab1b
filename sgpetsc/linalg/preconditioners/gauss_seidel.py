"""The approximate hierarchical Gauss-Seidel preconditioner of Sousedík and Ghanem."""

import math
from itertools import pairwise

import numpy as np

from sgpetsc.arrays import Floats, offsets
from sgpetsc.chaos.basis import TripleProducts, exponents
from sgpetsc.linalg.mean import MeanSolver
from sgpetsc.linalg.operator import GalerkinOperator
from sgpetsc.linalg.preconditioners.base import Preconditioner
from sgpetsc.linalg.product import Product


class GaussSeidel(Preconditioner):
    """A symmetric sweep over the degrees, with each diagonal block A_l replaced by I ⊗ K_0.

    The backward sweep reuses the forward sweep's products with C_l, and each level is spread to
    the others as soon as it is solved. So one application multiplies by each block off the
    diagonal once, and each level's halo travels once per sweep.
    """

    title = "hierarchical Gauss-Seidel (ahGS)"
    stiffness_degree = math.inf
    """Of the K_l that couple the levels."""

    def __init__(self, operator: GalerkinOperator, mean: MeanSolver) -> None:
        super().__init__(operator, mean)
        matrices, terms = operator.matrices, len(operator.basis)
        bounds = offsets(np.bincount(exponents(operator.basis).sum(axis=1))).tolist()
        kept = np.array([sum(index) <= self.stiffness_degree for index in matrices.indices])
        c = TripleProducts(*(column[kept[operator.c.l]] for column in operator.c))
        self._levels = levels = [slice(a, b) for a, b in pairwise(bounds)]
        self._below = [Product(matrices, c, slice(own.stop, terms), own, -1) for own in levels[:-1]]
        self._above = [Product(matrices, c, slice(0, own.start), own, -1) for own in levels[1:]]

    def solve(self, r: Floats, v: Floats) -> None:
        rest = r.copy()
        for level, below in zip(self._levels, self._below, strict=False):
            self.mean.solve(rest[level], v[level])
            below.add(v, rest)
        for level, above in zip(self._levels[::-1], self._above[::-1], strict=False):
            self.mean.solve(rest[level], v[level])
            above.add(v, rest)
        self.mean.solve(rest[:1], v[:1])


class TruncatedGaussSeidel(GaussSeidel):
    title = "hierarchical Gauss-Seidel truncated to the linear K_l"
    stiffness_degree = 1
