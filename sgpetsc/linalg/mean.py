"""Solves with the mean matrix K_0, by a PETSc solver under the options prefix `mean_`."""

from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np
from petsc4py import PETSc

from sgpetsc.arrays import Floats, Ints
from sgpetsc.errors import IndefiniteError
from sgpetsc.linalg.blocks import BlockSolver
from sgpetsc.linalg.cholesky import Cholesky
from sgpetsc.linalg.matrices import Matrices
from sgpetsc.parallel.options import with_defaults

PREFIX = "mean_"

# Rows below which PETSc's own factorization has less overhead than ours, and than its packages.
_TINY, _SMALL = 400, 3_000
# Rows of a factorization, by the mesh's dimension. At either, the factor takes about 2.5 GB.
_MOST_DIRECT = {2: 3_000_000, 3: 200_000}
# MUMPS gathers the right-hand sides on one rank, and the rows between the parts grow with them.
_MOST_DIRECT_RANKS = 8
_ZERO_PIVOT_ERRORS = (71, 81)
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


class Nodes(NamedTuple):
    """This rank's, of a mesh that is numbered by bisection."""

    numbers: Ints
    """In that mesh."""
    points: Floats
    rigid_motions: Floats
    """(local rows, modes), which multigrid needs."""


def default_options(rows: int, ranks: int, dimension: int = 2) -> dict[str, str]:
    """The solver for a matrix of this size, among those that this PETSc has."""
    has = PETSc.Sys.hasExternalPackage
    is_shared = ranks > 1 and rows >= _SMALL
    if rows > _MOST_DIRECT[dimension] or (
        is_shared and (ranks > _MOST_DIRECT_RANKS or not has("mumps"))
    ):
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

    Where that of a mesh is to be factorized, `Cholesky` does it, unless it is tiny or the user
    chooses.
    """

    def __init__(self, matrices: Matrices, nodes: Nodes | None = None) -> None:
        mat = matrices.mats[0]
        options = PETSc.Options(PREFIX)
        self.ksp = PETSc.KSP().create(mat.comm)
        self.ksp.setOptionsPrefix(PREFIX)
        self.ksp.setOperators(mat)
        self.ksp.setType("preonly")
        is_chosen = any(key.startswith(f"{PREFIX}pc_") for key in PETSc.Options().getAll())
        rows, ranks = mat.size[0], mat.comm.size
        defaults = default_options(rows, ranks, 2 if nodes is None else nodes.points.shape[1])
        is_direct = defaults["pc_type"] == "cholesky" and rows >= _TINY
        self._cholesky = None
        if nodes is not None and is_direct and not is_chosen:
            self._cholesky, defaults = Cholesky(matrices, nodes.numbers, nodes.points, PREFIX), {}
            self.ksp.pc.setType("python")
            self.ksp.pc.setPythonContext(self._cholesky)
        elif nodes is not None:
            _attach_near_null_space(matrices, nodes.rigid_motions)
        if (chosen := options.getString("pc_type", "")) not in ("", defaults.get("pc_type")):
            defaults = _MULTIGRID if chosen == "gamg" else {}
        self._defaults = defaults
        self._solver = BlockSolver(self.ksp)

    def reading_options(self) -> AbstractContextManager[None]:
        return with_defaults(PREFIX, self._defaults)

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
        if self._cholesky is not None and self.ksp.getType() == "preonly":
            self._cholesky.solve(right, solution)
        else:
            self._solver.solve(right, solution)

    def rest(self) -> None:
        if self._cholesky is not None:
            self._cholesky.rest()

    def destroy(self) -> None:
        if self._cholesky is not None:
            self._cholesky.destroy()
        self._solver.destroy()
        self.ksp.destroy()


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
