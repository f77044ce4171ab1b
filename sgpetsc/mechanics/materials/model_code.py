"""Properties and the compression curve of concrete after the fib Model Code 2010, section 5.1."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.simd import Pack, inline

# Table 5.1-8: the grade fck, the strain at the peak and the strain at crushing in ‰.
_GRADES = [12, 16, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90, 100]
_PEAK = [1.9, 2.0, 2.1, 2.2, 2.3, 2.3, 2.4, 2.5, 2.6, 2.6, 2.7, 2.7, 2.8, 2.9, 3.0]
_CRUSHING = [3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.4, 3.4, 3.3, 3.2, 3.1, 3.0, 3.0]

# The curve has no peak unless the initial modulus exceeds the secant to it.
_LEAST_PLASTICITY = 1.1


class Properties(NamedTuple):
    fcm: Floats
    ft: Floats
    modulus: Floats
    poisson: Floats | float
    peak_strain: Floats
    crushing_strain: Floats


def properties(given: Mapping[str, Floats]) -> Properties:
    """The numbers given, completed from the strength. Strains are positive."""
    fcm = given["fcm"] if "fcm" in given else given["fc"] + 8
    grade = np.maximum(fcm - 8, fcm / 4)  # the second keeps ft positive in the weakest concrete
    usual_ft = np.where(grade <= 50, 0.3 * grade ** (2 / 3), 2.12 * np.log1p(0.1 * fcm))
    ft = given.get("ft", usual_ft) * given.get("ft_factor", 1.0)
    modulus = given.get("modulus", 21_500 * given.get("alpha_e", 1.0) * np.cbrt(fcm / 10))
    peak = given.get("peak_strain", np.interp(grade, _GRADES, _PEAK) / 1000)
    peak = np.maximum(peak, _LEAST_PLASTICITY * fcm / modulus)
    crushing = np.maximum(np.interp(grade, _GRADES, _CRUSHING) / 1000, peak)
    return Properties(fcm, ft, modulus, given.get("poisson", 0.2), peak, crushing)


def usual_fracture_energy(fcm: Floats) -> Floats:
    return 0.073 * fcm**0.18


@inline
def sargin(eta: Pack, k: Pack) -> tuple[Pack, Pack]:
    """σ_c / f_cm at η = ε_c / ε_c1, and its slope E_cT / E_c1. Valid for 0 ≤ η ≤ k."""
    inverse = 1.0 / (1.0 + (k - 2.0) * eta)
    return (k - eta) * eta * inverse, (k - 2.0 * eta - (k - 2.0) * eta * eta) * inverse * inverse
