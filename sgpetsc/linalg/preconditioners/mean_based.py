"""The mean-based preconditioner I ⊗ K_0 of Pellissetti and Ghanem."""

from sgpetsc.arrays import Floats
from sgpetsc.linalg.preconditioners.base import Preconditioner


class MeanBased(Preconditioner):
    title = "mean-based (MB)"

    def solve(self, r: Floats, v: Floats) -> None:
        self.mean.solve(r, v)
