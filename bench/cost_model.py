"""Count each rank's work, memory and messages in the `space` layout, and model 256 ranks.

A wall of concrete with a strength field takes one elastic increment with multigrid, is
checked and is written, on oversubscribed ranks if need be.
"""

import argparse
import json
import math
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from cases import case_of
from harness import measure, print_heading, print_table

import sgpetsc
from sgpetsc.case.build import build_problem

LATENCY, BANDWIDTH = 2e-6, 10e9  # of a common cluster network, assumed
MODELLED_RANKS = 256
COARSENING = 10  # rows of one multigrid level over those of the next
ANALYSIS = {"layout": "space", "degree": 2, "linear_tolerance": 1e-8, "check_samples": 2}
FIELD = {"distribution": "lognormal", "mean": 45, "cov": 0.1, "correlation_length": 5e3, "terms": 4}


def wall(across: int, law: str) -> tuple[Path, dict[str, object]]:
    path, settings = case_of("wall", across, **ANALYSIS)
    forces = {f"stages.0.loads.{i}.force": [0, force] for i, force in enumerate([45e3, -45e3])}
    settings["materials.concrete"] = {"type": "concrete", "model": law, "fcm": FIELD}
    return path, settings | forces | {"stages.0.increments": 1}


def count(across: int, law: str) -> None:
    """On each rank. An idle process has loaded all code, by solving a tiny mesh alone."""
    from mpi4py import MPI  # which the process that launches mpiexec must not start
    from petsc4py import PETSc

    from sgpetsc.methods.galerkin.part import own_part
    from sgpetsc.parallel.ranks import Grid

    def peak() -> float:
        return 1024.0 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    comm, (path, settings) = MPI.COMM_WORLD, wall(across, law)
    PETSc.Options()["mean_pc_type"] = "gamg"
    PETSc.Log.begin()
    sgpetsc.run(path, overrides=wall(4, law)[1], comm=MPI.COMM_SELF)
    idle, event = peak(), PETSc.Log.Event("run")
    with tempfile.TemporaryDirectory() as scratch:
        out, began = comm.bcast(scratch), time.process_time()
        event.begin()
        summary = sgpetsc.run(path, out, overrides=settings).summary
        event.end()
        own = event.getPerfInfo() | {"seconds": time.process_time() - began, "bytes": peak() - idle}
        comm.Barrier()
    began = time.process_time()
    whole = build_problem(sgpetsc.read_case(path, settings)).model
    own["reading"] = time.process_time() - began
    own["cells"] = len(own_part(whole, Grid(comm, comm.size)).elements.law)
    if ranks := comm.gather(own):
        busiest = {key: max(each[key] for each in ranks) for key in own}
        iterations = summary["solver"]["cg_iterations"][0]
        print(json.dumps(busiest | {"ranks": comm.size, "iterations": iterations}))


def model(one: dict[str, Any], many: dict[str, Any]) -> list[object]:
    """For a mesh so much larger that each modelled rank has the part of a counted one.

    The busiest rank's work takes its share of the serial time, and multigrid's further levels each
    add as many messages as the finest has.
    """
    ranks, solving = many["ranks"], one["seconds"] - one["reading"]
    growth, even = MODELLED_RANKS / ranks, solving / ranks
    work = solving * max(many[key] / one[key] for key in ("flops", "cells"))
    messages = many["numMessages"] * (1 + math.log(growth, COARSENING))
    messages += many["numReductions"] * math.log2(MODELLED_RANKS)
    network = LATENCY * messages + many["messageLength"] / BANDWIDTH
    cells = f"{round(growth * one['cells'], -3):,.0f}"
    return [cells, even, work, network, f"{even / (work + network):.0%}", growth * one["reading"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--across", type=int, default=112, help="elements")
    parser.add_argument("--law", default="nonlocal-crack", help="the paper's needs less memory")
    parser.add_argument("--ranks", type=int, nargs="+", default=[4, 16, 32], help="besides 1")
    parser.add_argument("--count", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.count:
        count(given.across, given.law)
        return
    print_heading()
    words = (
        sys.executable,
        "-m",
        "mpi4py",
        __file__,
        "--count",
        "--across",
        given.across,
        "--law",
        given.law,
    )
    one, *_ = runs = [json.loads(measure(*words, ranks=n).output) for n in (1, *given.ranks)]
    header = ["Ranks", "Flops", "Elements", "Memory", "MB", "CG iterations", "Messages", "MB sent"]
    rows = [
        [
            run["ranks"],
            *(f"{run['ranks'] * run[key] / one[key]:.2f}" for key in ("flops", "cells", "bytes")),
            round(run["bytes"] / 1e6),
            run["iterations"],
            round(run["numMessages"]),
            run["messageLength"] / 1e6,
        ]
        for run in runs
    ]
    print_table(header, rows)
    print(f"A model of {MODELLED_RANKS} ranks\n")
    header = ["Counts of", "Elements", "Even share (s)", "Busiest rank (s)", "Network (s)"]
    rows = [[f"{run['ranks']} ranks", *model(one, run)] for run in runs[1:]]
    print_table([*header, "Efficiency", "Reading the case (s)"], rows)


if __name__ == "__main__":
    main()
