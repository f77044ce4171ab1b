"""Reasons not to start a solve."""

import math

from mpi4py import MPI

from sgpetsc.case import schema
from sgpetsc.errors import CaseError
from sgpetsc.methods.problem import Problem
from sgpetsc.methods.size import estimate_size, least_memory
from sgpetsc.study import machine
from sgpetsc.study.petsc import start_petsc

_ADVICE = {
    "galerkin": (
        "coarsen the mesh, lower analysis.degree, analysis.stiffness_degree or "
        "analysis.check_samples, or use more nodes"
    ),
    "collocation": "coarsen the mesh, lower analysis.degree, or use Monte Carlo or more nodes",
}


def ranks_on_node(comm: MPI.Comm) -> int:
    """Collective."""
    node = comm.Split_type(MPI.COMM_TYPE_SHARED)
    size = node.size
    node.Free()
    return size


def check_grid(grid: schema.Mesh, ranks: int, neighbours: int) -> None:
    """Refuse a grid that no method could hold, before taking the time to build it."""
    if grid.file is None:
        names = ["nx", "ny", "nz"][: 3 if grid.z else 2]
        cells = math.prod(sum(getattr(grid, name) or ()) for name in names)
        keys = ", ".join(f"mesh.{name}" for name in names)
        _check_memory(
            least_memory(cells, len(names), ranks, neighbours), neighbours, keys, "coarsen the mesh"
        )


def check_machine(problem: Problem, ranks: int, neighbours: int) -> None:
    """Raises `CaseError`. For Galerkin this starts PETSc, on all ranks together."""
    if problem.method == "galerkin":
        start_petsc()
        if faults := machine.petsc_faults():
            raise CaseError(" ".join(faults))
    advice = _ADVICE.get(problem.method, "coarsen the mesh, or start fewer ranks on each node")
    _check_memory(
        estimate_size(problem, ranks, neighbours).memory, neighbours, "mesh, analysis", advice
    )


def _check_memory(each: float, neighbours: int, keys: str, advice: str) -> None:
    if (needed := each * neighbours) > (free := machine.available_memory()):
        raise CaseError(
            f"{keys}: this run needs some {needed / 1e9:,.1f} GB of memory or more for "
            f"{neighbours} rank(s), on a machine with {free / 1e9:,.1f} GB free; {advice}"
        )
