"""Stochastic Galerkin analysis of reinforced concrete members on PETSc and MPI.

The names in `__all__` are the public interface. Everything in the modules below is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from sgpetsc.errors import CaseError, ConvergenceError, StorageError

if TYPE_CHECKING:
    from sgpetsc.case.reader import read_case
    from sgpetsc.case.schema import Case
    from sgpetsc.chaos.basis import Basis
    from sgpetsc.linalg.linear import solve_linear
    from sgpetsc.probability.families import (
        Beta,
        Gamma,
        Gumbel,
        Lognormal,
        Normal,
        TruncatedNormal,
        Uniform,
        Weibull,
    )
    from sgpetsc.results.result import Result, load
    from sgpetsc.study.run import run

__version__ = "0.1.0"

__all__ = [
    "Basis",
    "Beta",
    "Case",
    "CaseError",
    "ConvergenceError",
    "Gamma",
    "Gumbel",
    "Lognormal",
    "Normal",
    "Result",
    "StorageError",
    "TruncatedNormal",
    "Uniform",
    "Weibull",
    "load",
    "read_case",
    "run",
    "solve_linear",
]

# Imported on first use, so that reading a result starts neither MPI nor PETSc.
_HOMES = {
    "Basis": "chaos.basis",
    "Case": "case.schema",
    "Result": "results.result",
    "load": "results.result",
    "read_case": "case.reader",
    "run": "study.run",
    "solve_linear": "linalg.linear",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'sgpetsc' has no attribute {name!r}")
    return getattr(
        importlib.import_module(f"sgpetsc.{_HOMES.get(name, 'probability.families')}"), name
    )


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
