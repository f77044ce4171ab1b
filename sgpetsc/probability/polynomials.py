"""Orthonormal polynomials of one variable, through their three-term recurrence."""

from dataclasses import dataclass

import numpy as np

from sgpetsc.arrays import Floats


@dataclass(frozen=True)
class Polynomials:
    """b_{n+1} ψ_{n+1} = (t − a_n) ψ_n − b_n ψ_{n−1}, with ψ_0 = 1, in t = (x − centre) / scale.

    Standardizing x keeps high degrees well scaled whatever its unit.
    """

    centre: float
    scale: float
    a: Floats
    b: Floats

    @classmethod
    def of_measure(cls, x: Floats, weights: Floats, degree: int) -> "Polynomials":
        """For a discrete measure, by the Lanczos process with full reorthogonalization.

        Results are cached, so it avoids BLAS, whose last digits depend on the number of threads.
        """
        weights = weights / weights.sum()
        centre = (weights * x).sum()
        scale = np.sqrt((weights * (x - centre) ** 2).sum())
        t = (x - centre) / scale
        vectors = np.zeros((degree + 2, len(x)))
        vectors[0] = np.sqrt(weights)
        a, b = np.zeros(degree + 1), np.zeros(degree + 2)
        for n in range(degree + 1):
            new, known = t * vectors[n], vectors[: n + 1]
            a[n] = (new * vectors[n]).sum()
            for _ in range(2):
                new -= np.einsum("k,kq", np.einsum("kq,q", known, new), known)
            b[n + 1] = np.sqrt((new * new).sum())
            vectors[n + 1] = new / b[n + 1]
        # Exact zeros for a symmetric measure keep its triple products sparse.
        return cls(float(centre), float(scale), np.where(np.abs(a) < 1e-11, 0.0, a), b[:-1])

    def values(self, x: Floats, degree: int) -> Floats:
        """ψ_0 to ψ_degree, as (degree + 1, points)."""
        t = (x - self.centre) / self.scale
        psi = np.zeros((degree + 1, len(t)))
        psi[0] = 1
        for n in range(degree):
            psi[n + 1] = ((t - self.a[n]) * psi[n] - self.b[n] * psi[n - 1]) / self.b[n + 1]
        return psi

    def gauss(self, count: int) -> tuple[Floats, Floats]:
        """Gauss points and weights. Christoffel's formula keeps the tiny weights accurate."""
        t = np.linalg.eigvalsh(self._jacobi(count))
        if not self.a.any():
            t = (t - t[::-1]) / 2
        x = self.centre + self.scale * t
        return x, 1 / (self.values(x, count - 1) ** 2).sum(axis=0)

    def triple_products(self, degree: int) -> Floats:
        """⟨ψ_l ψ_k ψ_m⟩ for indices up to `degree`: the entries of ψ_l(J), J the Jacobi matrix."""
        jacobi = self._jacobi(2 * degree + 1)
        powers = [np.zeros_like(jacobi), np.eye(len(jacobi))]
        for n in range(degree):
            step = jacobi @ powers[-1] - self.a[n] * powers[-1] - self.b[n] * powers[-2]
            powers.append(step / self.b[n + 1])
        # With the lowest degree as l, the band of ψ_l(J) gives exact zeros and nothing cancels.
        low, middle, high = np.sort(np.indices((degree + 1,) * 3), axis=0)
        return np.array(powers[1:])[low, middle, high]

    def _jacobi(self, size: int) -> Floats:
        return np.diag(self.a[:size]) + np.diag(self.b[1:size], 1) + np.diag(self.b[1:size], -1)
