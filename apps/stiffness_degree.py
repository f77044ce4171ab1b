"""Expand the stiffness to degree p, as the paper does, and to 2p; print what changes."""

import numpy as np
from mpi4py import MPI
from paper_runs import STUDIES

import sgpetsc

if __name__ == "__main__":
    lines = [
        "| Study | p | Evaluations, p | 2p | CG iterations, p | 2p | Largest change of μ | of σ |",
        "|---" * 8 + "|",
    ]
    for study in STUDIES:
        for p in 4, 8:
            settings = study.overrides | {"analysis.degree": p, "analysis.tolerance": 1e-8}
            low, high = (
                sgpetsc.run(study.case, overrides=settings | {"analysis.stiffness_degree": degree})
                for degree in (p, 2 * p)
            )
            keys = "evaluations", "cg_iterations_total"
            cells = [str(sum(run.summary["solver"][key])) for key in keys for run in (low, high)]
            for statistic in sgpetsc.Result.mean, sgpetsc.Result.std:
                a, b = (statistic(run, study.output)[study.preload :] for run in (low, high))
                cells.append(f"{np.abs(a / b - 1).max():.0e}")
            lines.append(f"| {study.name} | {p} | {' | '.join(cells)} |")
    if MPI.COMM_WORLD.rank == 0:
        print("\n".join(lines))
