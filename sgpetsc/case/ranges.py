"""What each number may be. Values far from practice are nearly always in the wrong unit."""

import math
from typing import NamedTuple

from sgpetsc.errors import CaseError

_INF, _TINY = math.inf, 1e-300
_STRESS = {"psi": 0.00689476, "ksi": 6.89476, "Pa": 1e-6, "kPa": 1e-3, "GPa": 1e3}
_FRACTION = {"percent": 1e-2, "per mille": 1e-3}


class Range(NamedTuple):
    """A value or mean lies in [low, high]. A random value may stray as far as `possible`."""

    low: float
    high: float
    unit: str = ""
    mistaken_units: dict[str, float] | None = None
    typical: float = 1.0
    possible: tuple[float, float] = (0.0, _INF)

    def check(self, key: str, value: float) -> None:
        if self.low <= value <= self.high:
            return
        if value <= 0 and self.low > 0:
            raise CaseError(f"{key}: must be positive, not {value:g}")
        cause = (
            f"{value:g} is outside the plausible range {self.low:g} to {self.high:g} {self.unit}"
        )
        options = {
            unit: value * factor
            for unit, factor in (self.mistaken_units or {}).items()
            if value > 0 and self.low <= value * factor <= self.high
        }
        if not options:
            raise CaseError(f"{key}: {cause.strip()}")
        unit = min(options, key=lambda unit: abs(math.log(options[unit] / self.typical)))
        raise CaseError(f"{key}: {cause.strip()}; if it is in {unit}, write {options[unit]:.4g}")


ANY = Range(-1e15, 1e15, possible=(-_INF, _INF))
LENGTH = Range(_TINY, 1e6, "mm")
AREA = Range(_TINY, 1e7, "mm²")
DIAMETER = Range(1, 200, "mm", {"m": 1e3, "inches": 25.4}, 16)
RATIO = Range(0, 0.5, "(a fraction)", {"percent": 1e-2}, 0.01, (0.0, 1.0))
UNIT_WEIGHT = Range(0, 1e-3, "N/mm³", {"kN/m³": 1e-6, "kg/m³": 9.81e-9, "N/m³": 1e-9}, 25e-6)
_POISSON = Range(0, 0.4999, "", {"percent": 1e-2}, 0.2, (0.0, 0.5))

MATERIAL = {
    "concrete": {
        "fc": Range(0, 250, "MPa", _STRESS, 20),
        "fcm": Range(8, 250, "MPa", _STRESS, 20),
        "alpha_e": Range(0.05, 3, "", {"percent": 1e-2}),
        "modulus": Range(1000, 200_000, "MPa", _STRESS, 30_000),
        "ft": Range(1e-6, 100, "MPa", _STRESS, 2),
        "ft_factor": Range(0.01, 10, "", {"percent": 1e-2}),
        "peak_strain": Range(2e-4, 0.05, "", _FRACTION, 0.002),
        "poisson": _POISSON,
        "fracture_energy": Range(1e-3, 20, "N/mm", {"N/m": 1e-3}, 0.14),
        "crushing_energy": Range(0.5, 2000, "N/mm", {"N/m": 1e-3}, 50),
        "aggregate": Range(0, 150, "mm"),
    },
    "steel": {
        "fy": Range(100, 3000, "MPa", _STRESS, 400),
        "fu": Range(100, 3500, "MPa", _STRESS, 500),
        "modulus": Range(30_000, 600_000, "MPa", _STRESS, 200_000),
        "hardening": Range(0, 200_000, "MPa", _STRESS, 2000),
        "ultimate_strain": Range(0.003, 1, "", _FRACTION, 0.1),
    },
    "elastic": {
        "modulus": Range(_TINY, _INF, "MPa"),
        "poisson": Range(-0.99, 0.5, "", {"percent": 1e-2}, 0.2, (-1.0, 0.5)),
    },
}
