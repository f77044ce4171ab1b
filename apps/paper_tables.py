"""Print the counterparts of the paper's Tables 1 to 5, as Markdown."""

from mpi4py import MPI
from paper_runs import STUDIES, Study, parse_options, run_all

import sgpetsc


def table(study: Study, runs: dict[str, sgpetsc.Result]) -> str:
    header = ["Increment", "Method", "μ (mm)", "σ (mm)", "σ/μ (%)", "RMSE (mm)"]
    rows = [header + [f"Pr(u ≥ {k:g} μ) (%)" for k in study.factors]]
    rows.append(["---"] * len(rows[0]))
    errors = {name: run.rmse(study.output, runs["MC"]) for name, run in runs.items()}
    for i, increment in enumerate(study.increments):
        n, count = study.preload + increment - 1, len(study.factors)
        for name, run in runs.items():
            output = run.summary["outputs"][study.output]
            mean, std = output["mean"][n], output["std"][n]
            row = [str(increment), name, f"{mean:.5g}", f"{std:.4g}", f"{100 * std / mean:.3f}"]
            row.append("" if name == "MC" else f"{errors[name][n]:.1e}")
            rows.append(
                row + [f"{100 * p[n]:.2f}" for p in output["exceedance"][i * count :][:count]]
            )
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


if __name__ == "__main__":
    options = parse_options(__doc__)
    for study in STUDIES:
        runs = run_all(study, options)
        if MPI.COMM_WORLD.rank == 0:
            failed = runs["MC"].summary["samples"]["failed"][-1]
            print(f"\n### {study.name}: {options.samples:,} samples, {failed} failed\n")
            print(table(study, runs), flush=True)
