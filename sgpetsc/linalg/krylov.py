"""Preconditioned conjugate gradients on the Galerkin matrix."""

from dataclasses import dataclass

import numpy as np
from petsc4py import PETSc

from sgpetsc.arrays import Floats
from sgpetsc.chaos.basis import Basis
from sgpetsc.errors import CaseError, ConvergenceError, IndefiniteError
from sgpetsc.linalg import preconditioners
from sgpetsc.linalg.matrices import Matrices
from sgpetsc.linalg.mean import PREFIX, MeanSolver
from sgpetsc.linalg.operator import GalerkinOperator

_REASONS = PETSc.KSP.ConvergedReason
_MOST_ITERATIONS = 2000


@dataclass(frozen=True)
class LinearSolution:
    coefficients: Floats
    """One row per term of the basis."""
    iterations: int
    residuals: Floats
    """The residual's 2-norm at the start and after each iteration."""


class GalerkinSolver:
    """The outer KSP, without an options prefix. All calls are collective."""

    def __init__(
        self,
        basis: Basis,
        matrices: Matrices,
        preconditioner: str,
        rigid_motions: Floats | None = None,
    ) -> None:
        self.operator = GalerkinOperator(basis, matrices)
        self._mean = MeanSolver(matrices, rigid_motions)
        self.preconditioner = preconditioners.BY_NAME[preconditioner](self.operator, self._mean)
        self._shell = self.operator.shell()
        self._x, self._b = self._shell.createVecs()
        self._ksp = ksp = PETSc.KSP().create(matrices.comm)
        ksp.setOperators(self._shell)
        ksp.setType("cg")
        ksp.setTolerances(atol=0.0, divtol=1e30, max_it=_MOST_ITERATIONS)
        ksp.setConvergenceHistory(_MOST_ITERATIONS + 1, reset=True)
        self._pc = ksp.getPC()
        self._pc.setType("python")
        self._pc.setPythonContext(self.preconditioner)
        try:
            self._apply_options()
        except CaseError:
            self.destroy()
            raise

    def _apply_options(self) -> None:
        options = PETSc.Options()
        if (wanted := options.getString("pc_type", "python")) not in ("python", "none"):
            raise CaseError(
                f"-pc_type {wanted}: the Galerkin matrix is a shell, which PETSc cannot factorize "
                "or coarsen. Choose its preconditioner with --set analysis.preconditioner=NAME, "
                f"and the solver for the mean matrix with -{PREFIX}pc_type {wanted}"
            )
        if options.getString("ksp_type", "cg") != "preonly":
            self._ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        self._rtol_is_given = "ksp_rtol" in options
        try:
            self._ksp.setFromOptions()
            with self._mean.reading_options():
                self._mean.ksp.setFromOptions()
        except PETSc.Error as error:
            raise CaseError(f"PETSc options: {petsc_message(error)}") from None

    def refresh(self) -> None:
        """Follow new values of the K_l. Raises `IndefiniteError`."""
        self.operator.matrices.changed()
        try:
            self.preconditioner.refresh()
        except PETSc.Error as error:
            cause = petsc_message(error)
            raise CaseError(f"PETSc options: the mean solver cannot be set up: {cause}") from None

    def solve(self, right: Floats, tolerance: float) -> LinearSolution:
        """Reduce the residual's 2-norm by a factor, starting from zero.

        Raises `ConvergenceError`, or its kind `IndefiniteError`.
        """
        ksp = self._ksp
        self.operator.terms_of(self._b)[:] = right
        if not self._rtol_is_given:
            ksp.setTolerances(rtol=tolerance)
        ksp.solve(self._b, self._x)
        reason, iterations = ksp.getConvergedReason(), ksp.getIterationNumber()
        if reason == _REASONS.DIVERGED_MAX_IT:
            raise ConvergenceError(f"the linear solver did not converge in {iterations} iterations")
        if reason < 0:
            raise IndefiniteError(
                "the Galerkin matrix or its preconditioner is singular or not positive definite "
                f"(KSPConvergedReason {reason} at iteration {iterations})"
            )
        solution = self.operator.terms_of(self._x, readonly=True).copy()
        return LinearSolution(solution, iterations, np.array(ksp.getConvergenceHistory()))

    def destroy(self) -> None:
        for created in (self._pc, self._ksp, self._x, self._b, self._shell, self._mean):
            created.destroy()


def petsc_message(error: PETSc.Error) -> str:
    """The cause, without the call stack that precedes it."""
    lines = [line.split("] ", 1)[-1] for line in str(error).splitlines()[1:]]
    return " ".join(line for line in lines if "() at " not in line) or str(error)
