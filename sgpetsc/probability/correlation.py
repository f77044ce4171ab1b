"""Correlated variables as functions of correlated normals (Nataf's model)."""

import numpy as np

from sgpetsc.probability.distribution import Distribution


def normal_correlation(first: Distribution, second: Distribution, wanted: float) -> float:
    """The correlation of two normals that gives the variables themselves the one wanted."""
    from scipy.optimize import brentq

    z, weights = np.polynomial.hermite_e.hermegauss(48)
    weights /= weights.sum()
    (mean_1, std_1), (mean_2, std_2) = first.moments(), second.moments()
    standard = weights * (first.from_normal(z) - mean_1) / std_1

    def reached(rho: float) -> float:
        other = second.from_normal(rho * z[:, None] + np.sqrt(1 - rho * rho) * z)
        return float(standard @ (other - mean_2) @ weights / std_2)

    least, most = reached(-1), reached(1)
    if not least < wanted < most:
        raise ValueError(
            f"these two distributions can only be correlated strictly between {least:.3f} and "
            f"{most:.3f}"
        )
    return brentq(lambda rho: reached(rho) - wanted, -1, 1, xtol=1e-12)
