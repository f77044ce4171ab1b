"""Shell preconditioners for the Galerkin matrix, one idea to a module."""

from sgpetsc.linalg.preconditioners.base import Preconditioner
from sgpetsc.linalg.preconditioners.gauss_seidel import GaussSeidel, TruncatedGaussSeidel
from sgpetsc.linalg.preconditioners.kronecker import Kronecker
from sgpetsc.linalg.preconditioners.mean_based import MeanBased

BY_NAME: dict[str, type[Preconditioner]] = {
    "mb": MeanBased,
    "ahgs": GaussSeidel,
    "truncated-ahgs": TruncatedGaussSeidel,
    "kronecker": Kronecker,
}
