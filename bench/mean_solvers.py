"""The solvers of the mean matrix, on an elastic wall and an elastic pier. It also runs on ranks.

Needs a PETSc with CHOLMOD, MUMPS and hypre.
"""

import argparse
import time
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np
from cases import case_of
from harness import print_heading, print_table
from mpi4py import MPI
from petsc4py import PETSc
from threadpoolctl import threadpool_limits

import sgpetsc
from sgpetsc.case.build import build_problem
from sgpetsc.methods.galerkin.method import Galerkin
from sgpetsc.methods.galerkin.part import own_part
from sgpetsc.methods.protocols import Step
from sgpetsc.methods.scheme import make_scheme, whole_domain
from sgpetsc.parallel.ranks import Grid

SOLVERS = {
    "multifrontal": {},
    "CHOLMOD": {"pc_type": "cholesky", "pc_factor_mat_solver_type": "cholmod"},
    "MUMPS": {"pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"},
    "GAMG": {"pc_type": "gamg"},
    "hypre": {
        "pc_type": "hypre",
        "pc_hypre_boomeramg_nodal_coarsen": "4",
        "pc_hypre_boomeramg_vec_interp_variant": "2",
        "pc_hypre_boomeramg_coarsen_type": "HMIS",
        "pc_hypre_boomeramg_interp_type": "ext+i",
        "pc_hypre_boomeramg_P_max": "4",
    },
}
VECTORS = 20


def seconds(action: Callable[[], object]) -> float:
    """Processor time of the slowest rank, the better of two."""
    times = []
    for _ in range(2):
        began = time.process_time()
        action()
        times.append(MPI.COMM_WORLD.allreduce(time.process_time() - began, MPI.MAX))
    return min(times)


def measure(member: str, across: int, name: str) -> list[object]:
    exact = {"degree": 0, "quadrature_points": 1, "linear_tolerance": 1e-8}
    path, settings = case_of(member, across, **exact)
    up, force = ("z", [1000, 0, 0]) if member == "pier" else ("y", [1000, 0])
    settings |= {"stages.0.loads": [{"where": {up: 1500}, "force": force}], "outputs": {}}
    problem = build_problem(sgpetsc.read_case(path, settings))
    options = PETSc.Options("mean_")
    with ExitStack() as stack:
        for key, value in SOLVERS[name].items():
            options[key] = value
            stack.callback(options.delValue, key)
        grid = Grid(MPI.COMM_WORLD, MPI.COMM_WORLD.size)
        scheme = make_scheme(problem, whole_domain(problem), 0)
        method = Galerkin(problem, scheme, own_part(problem.model, grid), grid)
        stack.callback(method.close)
        step, solver = method.advance(1, "none"), method._tangent._solver
        assert isinstance(step, Step) and solver is not None
        iterations = step.counts["cg_iterations"]
        right = np.random.default_rng(0).random((VECTORS, solver.operator.shape[1]))
        refresh = seconds(solver.refresh)
        solve = seconds(lambda: solver.preconditioner.mean.solve(right, np.empty_like(right)))
    return [member, f"{problem.model.mesh.points.size:,}", name, refresh, solve, iterations]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wall", type=int, nargs="*", default=[158], help="elements across")
    parser.add_argument("--pier", type=int, nargs="*", default=[18], help="elements across")
    parser.add_argument("--solvers", nargs="*", choices=SOLVERS, default=list(SOLVERS))
    given, comm = parser.parse_args(), MPI.COMM_WORLD
    rows = [
        measure(member, across, name)
        for member in ("wall", "pier")
        for across in getattr(given, member)
        for name in given.solvers
        if comm.size == 1 or name != "CHOLMOD"
    ]
    if comm.rank == 0:
        print_heading()
        times = ["Refresh (s)", f"{VECTORS} right-hand sides (s)"]
        print_table(["Member", "Dofs", "Solver", *times, "CG iterations to 1e-8"], rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
