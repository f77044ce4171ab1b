"""Ullmann's Kronecker product preconditioner G ⊗ K_0."""

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.errors import IndefiniteError
from sgpetsc.linalg.preconditioners.base import Preconditioner


class Kronecker(Preconditioner):
    """G = Σ_l tr(K_lᵀ K_0) / tr(K_0ᵀ K_0) C_l is the nearest such product in Frobenius' norm."""

    title = "Kronecker product (Ullmann)"

    def refresh(self) -> None:
        super().refresh()
        matrices, c = self.operator.matrices, self.operator.c
        traces = matrices.comm.allreduce(matrices.values @ matrices.values[0])
        factor = np.zeros((len(self.operator.basis),) * 2)
        np.add.at(factor, (c.m, c.k), c.values * traces[c.l] / traces[0])
        try:
            root = np.linalg.inv(np.linalg.cholesky(factor))
        except np.linalg.LinAlgError:
            raise IndefiniteError("the Kronecker factor is not positive definite") from None
        self._inverse = root.T @ root

    def solve(self, r: Floats, v: Floats) -> None:
        self.mean.solve(self._inverse @ r, v)
