"""The multifrontal mean solver against SuperLU. The checks also run as a script under mpiexec."""

import sys

import numpy as np
import pytest
from helpers import ROOT, execute
from mpi4py import MPI
from scipy import sparse
from scipy.sparse.linalg import splu

from sgpetsc import Basis
from sgpetsc.errors import IndefiniteError
from sgpetsc.geometry.mesh import grid_mesh
from sgpetsc.geometry.numbering import renumber
from sgpetsc.linalg.cholesky import Cholesky
from sgpetsc.linalg.linear import distribute


def plate(nx, ny, holes=0.0, shuffled=False):
    """A random definite matrix on a mesh, which holes may cut into pieces."""
    rng = np.random.default_rng(nx)
    mesh = grid_mesh(np.arange(nx + 1.0), np.arange(ny + 1.0))
    mesh = renumber(mesh.with_cells(rng.random(nx * ny) >= holes))
    cells = rng.permutation(len(mesh.points))[mesh.cells] if shuffled else mesh.cells
    columns = np.repeat((2 * cells[..., None] + [0, 1]).reshape(-1, 8), 6, axis=0).ravel()
    strains = (rng.standard_normal(len(columns)), columns, np.arange(0, len(columns) + 1, 8))
    b = sparse.csr_matrix(strains)
    return b.T @ b + 0.1 * sparse.eye(b.shape[1])


PLATES = {
    "one cell": (1, 1),
    "slender": (60, 1),
    "square": (30, 31),
    "in pieces": (25, 20, 0.6),
    "in any order": (9, 10, 0.0, True),
}


def check_solves(shape, comm):
    matrix, rng = plate(*shape), np.random.default_rng(0)
    shared = distribute(Basis([], 0), {(): matrix}, comm)
    own = slice(shared.halo.first_row, shared.halo.first_row + shared.rows)
    solver, values = Cholesky(shared), shared.values.copy()
    for broken in 0, comm.size - 1:
        if comm.rank == broken and shared.rows:
            shared.values[0, shared.slots(*[np.array([shared.rows - 1])] * 2)] = -1
        if comm.bcast(shared.rows, broken):
            with pytest.raises(IndefiniteError):
                solver.refresh()
        shared.values[:] = values
    for scale, vectors in (1, 1), (3, 19), (2, 8):
        shared.values[:] = scale * values
        solver.refresh()
        right = rng.standard_normal((vectors, matrix.shape[0]))
        solution = np.empty((vectors, shared.rows))
        solver.solve(right[:, own].copy(), solution)
        expected = splu(scale * matrix.tocsc()).solve(right.T).T
        np.testing.assert_allclose(solution, expected[:, own], 0, 1e-11)
    shared.destroy()


@pytest.mark.parametrize("shape", PLATES.values(), ids=PLATES)
def test_it_solves_like_superlu_and_refuses_an_indefinite_matrix(shape):
    check_solves(shape, MPI.COMM_SELF)


@pytest.mark.parametrize("ranks", [3, 8])
def test_it_does_so_on_any_number_of_ranks(ranks):
    path = {"PYTHONPATH": str(ROOT / "tests")}
    done = execute(sys.executable, "-m", "mpi4py", __file__, ranks=ranks, env=path)
    assert (done.returncode, done.stdout.count("agreed")) == (0, ranks), done.stderr


if __name__ == "__main__":
    for shape in PLATES.values():
        check_solves(shape, MPI.COMM_WORLD)
    print("agreed")
