"""The multifrontal mean solver against SuperLU. The checks also run as a script under mpiexec."""

import sys

import numpy as np
import pytest
from helpers import ROOT, execute
from mpi4py import MPI
from petsc4py import PETSc
from scipy import sparse
from scipy.sparse.linalg import splu

from sgpetsc import Basis
from sgpetsc.arrays import share
from sgpetsc.errors import IndefiniteError
from sgpetsc.geometry.mesh import grid_mesh
from sgpetsc.geometry.numbering import renumber
from sgpetsc.linalg.cholesky import Cholesky
from sgpetsc.linalg.linear import distribute


def member(counts, holes=0.0, shuffled=False):
    """The nodes of a mesh, which holes may cut into pieces, and a random definite matrix on it."""
    rng, d = np.random.default_rng(counts[0]), len(counts)
    mesh = grid_mesh(*(np.arange(n + 1.0) for n in counts))
    mesh = renumber(mesh.with_cells(rng.random(len(mesh.cells)) >= holes))
    cells = rng.permutation(len(mesh.points))[mesh.cells] if shuffled else mesh.cells
    size = d * 2**d
    columns = np.repeat((d * cells[..., None] + np.arange(d)).reshape(-1, size), 6, axis=0).ravel()
    strains = (rng.standard_normal(len(columns)), columns, np.arange(0, len(columns) + 1, size))
    b = sparse.csr_matrix(strains)
    return mesh.points, b.T @ b + 0.1 * sparse.eye(b.shape[1])


MEMBERS = {
    "one cell": ((1, 1),),
    "slender": ((60, 1),),
    "square": ((30, 31),),
    "in pieces": ((25, 20), 0.6),
    "in any order": ((9, 10), 0.0, True),
    "solid": ((5, 6, 7),),
    "solid in pieces": ((8, 7, 6), 0.85),
}


def shared_by_nodes(points, matrix, comm):
    """As a mesh's matrix is, with each node's rows on one rank."""
    d, nodes = points.shape[1], share(len(points), comm.size, comm.rank)
    rows = matrix.tocsr()[d * nodes.start : d * nodes.stop]
    local = (rows.indptr, rows.indices, rows.data)
    mat = PETSc.Mat().createAIJ(((rows.shape[0], None),) * 2, csr=local, comm=comm)
    shared = distribute(Basis([], 0), {(): mat}, None)
    mat.destroy()
    assert shared.block_size == d
    return points[nodes], shared


def check_solves(shape, comm):
    (points, matrix), rng = member(*shape), np.random.default_rng(0)
    points, shared = shared_by_nodes(points, matrix, comm)
    own = slice(shared.halo.first_row, shared.halo.first_row + shared.rows)
    numbers = own.start // shared.block_size + np.arange(len(points))
    solver, values = Cholesky(shared, numbers, points, "mean_"), shared.values.copy()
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
    solver.destroy()
    shared.destroy()


@pytest.mark.parametrize("shape", MEMBERS.values(), ids=MEMBERS)
def test_it_solves_like_superlu_and_refuses_an_indefinite_matrix(shape):
    check_solves(shape, MPI.COMM_SELF)


@pytest.mark.skipif(not PETSc.Sys.hasExternalPackage("mumps"), reason="needs MUMPS")
@pytest.mark.parametrize("ranks", [3, 8])
def test_it_does_so_on_any_number_of_ranks(ranks):
    path = {"PYTHONPATH": f"{ROOT / 'tests'}:{ROOT}"}
    done = execute(sys.executable, "-m", "mpi4py", __file__, ranks=ranks, env=path)
    assert (done.returncode, done.stdout.count("agreed")) == (0, ranks), done.stderr


if __name__ == "__main__":
    for shape in MEMBERS.values():
        check_solves(shape, MPI.COMM_WORLD)
    print("agreed")
