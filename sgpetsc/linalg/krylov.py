"""Preconditioned conjugate gradients on the Galerkin matrix."""

from dataclasses import dataclass

import numpy as np
from petsc4py import PETSc

from sgpetsc.arrays import Floats
from sgpetsc.chaos.basis import Basis
from sgpetsc.errors import CaseError, ConvergenceError, IndefiniteError
from sgpetsc.linalg import preconditioners
from sgpetsc.linalg.matrices import Matrices
from sgpetsc.linalg.mean import PREFIX, MeanSolver, Nodes
from sgpetsc.linalg.operator import GalerkinOperator
from sgpetsc.parallel.options import blaming_options, solver_options

_REASONS, _NORMS = PETSc.KSP.ConvergedReason, PETSc.KSP.NormType
_MOST_ITERATIONS = 2000
# Once CG has shown the mean solver to beat a tolerance by this factor, I ⊗ K_0 needs no more of it.
_SPARE = 1e4
# The first computes no residual, and PETSc gets the others wrong with the true one's norm.
_OWN_NORM = ("preonly", "cr", "bcgsl")


@dataclass(frozen=True)
class LinearSolution:
    coefficients: Floats
    """One row per term of the basis."""
    iterations: int
    residuals: Floats
    """The residual's 2-norm at the start and after each iteration, unless options say otherwise."""


class GalerkinSolver:
    """The outer KSP, without an options prefix. All calls are collective."""

    def __init__(
        self,
        basis: Basis,
        matrices: Matrices,
        preconditioner: str,
        nodes: Nodes | None = None,
    ) -> None:
        self.operator = GalerkinOperator(basis, matrices)
        self._left_by_one = np.inf
        """Of a residual, by one iteration with the present matrices."""
        self._errors = matrices.comm.Dup()
        self._mean = MeanSolver(matrices, nodes)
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
        self._rtol_is_given = "ksp_rtol" in options
        self._is_chosen = bool(solver_options())
        with blaming_options(self._errors, "the linear solver cannot be set up"):
            self._ksp.setFromOptions()
            if "ksp_norm_type" not in options:
                self._prefer_true_residual()
            self._ksp.setUp()
            with self._mean.reading_options():
                self._mean.ksp.setFromOptions()

    def _prefer_true_residual(self) -> None:
        """Tolerances are meant for its norm, but not every Krylov method has it."""
        if self._ksp.getType() in _OWN_NORM:
            return
        try:
            self._ksp.setNormType(_NORMS.UNPRECONDITIONED)
            self._ksp.setUp()
        except PETSc.Error:
            self._ksp.setNormType(_NORMS.DEFAULT)

    def refresh(self) -> None:
        """Follow new values of the K_l. Raises `IndefiniteError`."""
        self.operator.matrices.changed()
        self._left_by_one = np.inf
        with blaming_options(self._errors, "the mean solver cannot be set up"):
            (self._mean if self.operator.is_mean_only else self.preconditioner).refresh()

    def solve(self, right: Floats, tolerance: float) -> LinearSolution:
        """Reduce the residual's 2-norm by a factor, starting from zero.

        Raises `ConvergenceError`, or its kind `IndefiniteError`, and `CaseError` for PETSc options
        that cannot be used.
        """
        ksp = self._ksp
        if self.operator.is_mean_only and _SPARE * self._left_by_one <= tolerance:
            self._mean.solve(np.ascontiguousarray(right), solution := np.empty(right.shape))
            return LinearSolution(solution, 1, np.zeros(0))
        self.operator.terms_of(self._b)[:] = right
        if not self._rtol_is_given:
            ksp.setTolerances(rtol=tolerance)
        with blaming_options(self._errors, "the linear solver cannot run"):
            ksp.solve(self._b, self._x)
        reason, iterations = ksp.getConvergedReason(), ksp.getIterationNumber()
        if reason == _REASONS.DIVERGED_MAX_IT:
            raise ConvergenceError(f"the linear solver did not converge in {iterations} iterations")
        if reason < 0:
            raise IndefiniteError(
                "the Galerkin matrix or its preconditioner is singular or not positive definite "
                f"(KSPConvergedReason {reason} at iteration {iterations})"
            )
        if self._is_chosen and not self._is_usable():
            raise ConvergenceError("the linear solver returned no usable solution")
        solution = self.operator.terms_of(self._x, readonly=True).copy()
        residuals = np.array(ksp.getConvergenceHistory())
        if iterations == 1 and not self._is_chosen:
            self._left_by_one = residuals[1] / residuals[0]
        return LinearSolution(solution, iterations, residuals)

    def rest(self) -> None:
        """Give up a very large factor until the next `refresh`."""
        self._mean.rest()

    def _is_usable(self) -> bool:
        """Unlike CG, other methods can report success with zero, NaN or a step uphill."""
        if not (size := self._b.norm()):
            return True
        if not 0 < self._b.dot(self._x) < np.inf:
            return False
        if self._ksp.getType() == "preonly" or self._ksp.getNormType() != _NORMS.UNPRECONDITIONED:
            return True
        residual = self._b.duplicate()
        self._shell.mult(self._x, residual)
        residual.axpy(-1, self._b)
        left = residual.norm()
        residual.destroy()
        return left <= max(size, 10 * self._ksp.getResidualNorm())

    def destroy(self) -> None:
        for created in (self._pc, self._ksp, self._x, self._b, self._shell, self._mean):
            created.destroy()
        self._errors.Free()
