"""Count one CG iteration's messages, bytes and flops, and model them for hundreds of ranks.

Run it on several ranks, oversubscribed if need be: mpiexec -n 8 python bench/cost_model.py
"""

import math
from collections import Counter
from typing import Any
from unittest import mock

import numpy as np
from harness import print_table
from mpi4py import MPI
from scipy import sparse

import sgpetsc
from sgpetsc.linalg.halo import Halo
from sgpetsc.linalg.product import Product
from sgpetsc.mechanics.mesh import grid_mesh, node_graph
from sgpetsc.mechanics.numbering import renumber

# Assumed for the model: the fused product's measured rate, and a common cluster network.
FLOPS, LATENCY, BANDWIDTH = 25e9, 2e-6, 10e9
REDUCTIONS = 3  # CG's two inner products and its norm
MODELLED_DOFS = 4_000_000


def count(preconditioner: str, comm: MPI.Comm) -> tuple[int, list[float]]:
    """The dofs, and per iteration the busiest rank's messages, bytes and flops."""
    mesh = renumber(grid_mesh(*[np.arange(64.0)] * 2))
    basis = sgpetsc.Basis([sgpetsc.Uniform(-1, 1)] * 5, 3)
    pattern = sparse.kron(node_graph(mesh.cells, len(mesh.points)), np.ones((2, 2)), "csr")
    matrices = dict.fromkeys(basis.indices, 0.01 * pattern)
    matrices[basis.indices[0]] = pattern + 30 * sparse.eye(pattern.shape[0])
    counts, start, add = Counter[str](), Halo.start, Product.add

    def counted_start(halo: Halo, x: Any) -> None:
        counts.update(
            messages=len(halo.targets),
            bytes=sum(8 * len(x) * len(rows) for _, rows in halo.targets),
        )
        start(halo, x)

    def counted_add(product: Product, x: Any, y: Any) -> None:
        counts.update(flops=product.flops)
        add(product, x, y)

    totals = []
    with (
        mock.patch.object(Halo, "start", counted_start),
        mock.patch.object(Product, "add", counted_add),
    ):
        for tolerance in 1e-2, 1e-8:  # the difference leaves out what is done once
            counts.clear()
            solution = sgpetsc.solve_linear(
                basis,
                matrices,
                np.ones(pattern.shape[0]),
                preconditioner=preconditioner,
                tolerance=tolerance,
                comm=comm,
            )
            totals.append(
                [counts["messages"], counts["bytes"], counts["flops"], solution.iterations]
            )
    *extra, iterations = np.subtract(totals[1], totals[0])
    return pattern.shape[0], [comm.allreduce(x / iterations, MPI.MAX) for x in extra]


def main() -> None:
    comm, counted, modelled = MPI.COMM_WORLD, [], []
    for name in "mb", "ahgs":
        dofs, (messages, sent, flops) = count(name, comm)
        counted.append([name, dofs // comm.size, round(messages), round(sent), flops / 1e6])
        for ranks in 64, 256, 1024:
            growth = MODELLED_DOFS / ranks / (dofs / comm.size)
            # An inner part has twice the border and the neighbours of the parts counted here.
            talk = 2 * (messages * LATENCY + sent * math.sqrt(growth) / BANDWIDTH)
            talk += REDUCTIONS * LATENCY * math.log2(ranks)
            work = flops * growth / FLOPS
            modelled.append([name, ranks, 1e3 * work, 1e3 * talk, f"{work / (work + talk):.1%}"])
    if comm.rank == 0:
        print(
            f"Counted on {comm.size} ranks, with 56 terms and matrices, without the mean solves\n"
        )
        print_table(["Preconditioner", "Dofs a rank", "Messages", "Bytes", "MFlop"], counted)
        print(f"A model for {MODELLED_DOFS:,} dofs\n")
        print_table(
            ["Preconditioner", "Ranks", "Products (ms)", "Communication (ms)", "Efficiency"],
            modelled,
        )


if __name__ == "__main__":
    main()
