"""Solves with the mean matrix K_0, by a PETSc solver under the options prefix `mean_`."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from petsc4py import PETSc

from sgpetsc.arrays import Floats
from sgpetsc.errors import IndefiniteError
from sgpetsc.linalg.cholesky import Cholesky
from sgpetsc.linalg.matrices import Matrices

PREFIX = "mean_"

# Rows below which PETSc's own factorization has less overhead than ours, and than its packages.
_TINY, _SMALL = 400, 3_000
_MOST_DIRECT = 3_000_000
_ZERO_PIVOT_ERRORS = (71, 81)
# These need the steps that a KSP takes before it applies them, or cannot fail cleanly on a block.
_ONLY_WITHIN_KSP = ("eisenstat", "redistribute", "shell", "composite")
# One symmetric V-cycle. Cracking changes the spectrum, so the smoother must not rest on estimates
# from the first matrix, as PETSc's default Chebyshev does.
_MULTIGRID = {
    "pc_type": "gamg",
    "pc_gamg_reuse_interpolation": "true",
    "pc_gamg_coarse_eq_limit": "500",
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": "1",
    "mg_levels_pc_type": "sor",
    # An aggregate of one node has fewer rows than modes, which leaves empty rows on the next level.
    "mg_levels_pc_sor_diagonal_shift": "1e-30",
}


def default_options(rows: int, ranks: int) -> dict[str, str]:
    """The solver for a matrix of this size, among those that this PETSc has."""
    has = PETSc.Sys.hasExternalPackage
    if rows > _MOST_DIRECT or (ranks > 1 and rows >= _SMALL and not has("mumps")):
        return _MULTIGRID
    if ranks > 1 and rows < _SMALL:
        inner = default_options(rows, 1)
        return {"pc_type": "redundant"} | {f"redundant_{key}": inner[key] for key in inner}
    if ranks > 1:
        return {"pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"}
    if rows >= _SMALL and has("suitesparse"):
        return {"pc_type": "cholesky", "pc_factor_mat_solver_type": "cholmod"}
    return {"pc_type": "cholesky", "pc_factor_mat_ordering_type": "rcm" if rows < _SMALL else "nd"}


class MeanSolver:
    """Keeps its symbolic factorization from one `refresh` to the next. All calls are collective.

    The matrix of a mesh numbered by bisection comes with its `rigid_motions` (local rows, modes),
    which multigrid needs. Unless it is tiny or huge, or the user chooses, it goes to `Cholesky`.
    """

    def __init__(self, matrices: Matrices, rigid_motions: Floats | None = None) -> None:
        self._mat = mat = matrices.mats[0]
        options = PETSc.Options(PREFIX)
        self.ksp = PETSc.KSP().create(mat.comm)
        self.ksp.setOptionsPrefix(PREFIX)
        self.ksp.setOperators(mat)
        self.ksp.setType("preonly")
        is_chosen = any(key.startswith(f"{PREFIX}pc_") for key in PETSc.Options().getAll())
        self._cholesky, defaults = None, default_options(mat.size[0], mat.comm.size)
        if rigid_motions is not None and _TINY <= mat.size[0] <= _MOST_DIRECT and not is_chosen:
            self._cholesky, defaults = Cholesky(matrices), {}
            self.ksp.pc.setType("python")
            self.ksp.pc.setPythonContext(self._cholesky)
        elif rigid_motions is not None:
            _attach_near_null_space(matrices, rigid_motions)
        if (chosen := options.getString("pc_type", "")) not in ("", defaults.get("pc_type")):
            defaults = _MULTIGRID if chosen == "gamg" else {}
        self._defaults = {key: value for key, value in defaults.items() if key not in options}
        self._blocks: dict[int, tuple[PETSc.Mat, PETSc.Mat, Floats, Floats]] = {}
        self._vectors = mat.createVecs()

    @contextmanager
    def reading_options(self) -> Iterator[None]:
        """Our defaults stand in PETSc's database only while this solver may read them."""
        options = PETSc.Options(PREFIX)
        for key, value in self._defaults.items():
            options[key] = value
        try:
            yield
        finally:
            for key in self._defaults:
                del options[key]

    def refresh(self) -> None:
        """Follow new values of K_0."""
        if self._cholesky is not None:
            self._cholesky.refresh()
        try:
            with self.reading_options():
                self.ksp.setUp()
                self.ksp.pc.setUp()
        except PETSc.Error as error:
            if error.ierr not in _ZERO_PIVOT_ERRORS:
                raise
            raise IndefiniteError("the mean matrix is not positive definite") from None

    def solve(self, right: Floats, solution: Floats) -> None:
        """For all rows of `right` (vectors, local rows) at once."""
        if self.ksp.getType() != "preonly" or self.ksp.pc.getType() in _ONLY_WITHIN_KSP:
            self._iterate(right, solution)
        elif self._cholesky is not None:
            self._cholesky.solve(right, solution)
        else:
            self._apply_to_block(right, solution)

    def _apply_to_block(self, right: Floats, solution: Floats) -> None:
        if len(right) not in self._blocks:
            size = (self._mat.getSizes()[0], (None, len(right)))
            arrays = np.zeros(right.shape), np.zeros(right.shape)
            b, x = (
                PETSc.Mat().createDense(size, array=a.ravel(), comm=self.ksp.comm) for a in arrays
            )
            b.assemble()
            x.assemble()
            self._blocks[len(right)] = (b, x, *arrays)
        b, x, b_array, x_array = self._blocks[len(right)]
        b_array[:] = right
        self.ksp.pc.matApply(b, x)
        solution[:] = x_array

    def _iterate(self, right: Floats, solution: Floats) -> None:
        b, x = self._vectors
        for row, target in zip(right, solution, strict=True):
            b.setArray(row)
            self.ksp.solve(b, x)
            target[:] = x.getArray(readonly=True)

    def destroy(self) -> None:
        for b, x, *_ in self._blocks.values():
            b.destroy()
            x.destroy()
        for created in (*self._vectors, self.ksp):
            created.destroy()


def _attach_near_null_space(matrices: Matrices, modes: Floats) -> None:
    gram = matrices.comm.allreduce(modes.T @ modes)
    orthonormal = np.linalg.solve(np.linalg.cholesky(gram), modes.T)
    vectors = [matrices.mats[0].createVecRight() for _ in orthonormal]
    for vector, mode in zip(vectors, orthonormal, strict=True):
        vector.setArray(mode)
    space = PETSc.NullSpace().create(vectors=vectors, comm=matrices.comm)
    matrices.mats[0].setNearNullSpace(space)
    for created in (space, *vectors):
        created.destroy()
