"""ahGS against MB on a solid, with K linear in many variables, so that the mean solve dominates."""

from functools import partial

import numpy as np
from harness import median_seconds, print_heading, print_table
from mpi4py import MPI
from scipy import sparse
from threadpoolctl import threadpool_limits

import sgpetsc
from sgpetsc.geometry.mesh import grid_mesh, node_graph, rigid_motions
from sgpetsc.geometry.numbering import renumber
from sgpetsc.linalg.krylov import GalerkinSolver
from sgpetsc.linalg.linear import distribute
from sgpetsc.linalg.mean import Nodes

SIDE, COV, TOLERANCE = 12, 0.2, 1e-8


def measure(variables: int, degree: int) -> list[object]:
    """A lattice of springs, whose stiffness is a sum of waves with uniform amplitudes."""
    rng, mesh = np.random.default_rng(0), renumber(grid_mesh(*[np.arange(float(SIDE))] * 3))
    edges = sparse.triu(node_graph(mesh.cells, len(mesh.points)), 1).tocoo()
    nodes, block = sparse.eye(len(mesh.points), format="csr"), np.eye(3) + 0.1
    stretch, middles = nodes[edges.row] - nodes[edges.col], mesh.points[edges.row]
    basis = sgpetsc.Basis([sgpetsc.Uniform(-1, 1)] * variables, degree)
    springs = [np.ones(edges.nnz)]
    for wave in rng.uniform(-0.5, 0.5, (variables, 3)):
        springs.append(COV * np.sqrt(2 / variables) * np.cos(middles @ wave + rng.uniform(0, 6)))
    graphs = [stretch.T @ sparse.diags(each) @ stretch for each in springs]
    graphs[0] += sparse.diags(1.0 * (mesh.points[:, 2] == 0))
    matrices = {i: sparse.kron(g, block) for i, g in zip(basis.indices, graphs, strict=False)}
    shared = distribute(basis, matrices, MPI.COMM_SELF)
    right = np.outer(np.eye(1, len(basis)), rng.standard_normal(shared.rows))
    places = Nodes(np.arange(len(mesh.points)), mesh.points, rigid_motions(mesh.points))
    solvers = [GalerkinSolver(basis, shared, name, places) for name in ("mb", "ahgs")]
    for solver in solvers:
        solver.refresh()
    counts = [solver.solve(right, TOLERANCE).iterations for solver in solvers]
    times = median_seconds([partial(solver.solve, right, TOLERANCE) for solver in solvers], 7)
    for solver in solvers:
        solver.destroy()
    shared.destroy()
    cells = [f"{seconds:.2f} s ({count})" for seconds, count in zip(times, counts, strict=True)]
    return [variables, degree, len(basis), *cells, f"{times[0] / times[1]:.2f}"]


if __name__ == "__main__":
    print_heading()
    with threadpool_limits(1):
        rows = [measure(*each) for each in ((3, 3), (5, 3), (5, 4), (7, 3), (11, 2), (11, 3))]
    print_table(["Variables", "Degree", "Terms", "MB", "ahGS", "MB over ahGS"], rows)
