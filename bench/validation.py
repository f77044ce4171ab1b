"""Measured over predicted strength for tables of tested beams or walls, with the default settings.

Ranks share the specimens: mpiexec -n 2 python bench/validation.py TABLE.csv...
bench/specimens.py shows the columns that a table needs.
"""

import argparse
import csv
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import specimens
from harness import print_table
from matplotlib.figure import Figure
from mpi4py import MPI

import sgpetsc


class Prediction(NamedTuple):
    table: str
    name: str
    series: str
    measured: float
    peak: float
    stopped: bool
    stopped_early: bool
    """Before the load had fallen by 5 % from its largest value."""
    rising: bool
    changes: dict[str, float]
    """Of the peak, relative, under each refinement."""


def solve(case: dict[str, Any], **overrides: Any) -> sgpetsc.Result:
    return sgpetsc.run(case, overrides=overrides | {"analysis.fields": "none"}, comm=MPI.COMM_SELF)


def predict(table: str, row: dict[str, str], refinements: list[str]) -> Prediction:
    case = tomllib.loads(specimens.case(row))
    result, last = solve(case), len(case["stages"]) - 1
    load, stopped = result.mean("load"), result.status != "completed"
    finer = {
        "mesh": {f"mesh.{key}": [2 * n for n in case["mesh"][key]] for key in ("nx", "ny")},
        "increments": {f"stages.{last}.increments": 2 * case["stages"][last]["increments"]},
    }
    changes = {
        key: solve(case, **finer[key]).mean("load").max() / load.max() - 1 for key in refinements
    }
    early, rising = stopped and load[-1] > 0.95 * load.max(), not stopped and load[-1] == load.max()
    measured = float(row["peak_kN"])
    return Prediction(
        table, row["id"], row["series"], measured, load.max(), stopped, early, rising, changes
    )


def report(predictions: list[Prediction], key: str) -> None:
    rows = []
    for group in dict.fromkeys(getattr(p, key) for p in predictions):
        own = [p for p in predictions if getattr(p, key) == group]
        ratios = np.array([p.measured / p.peak for p in own])
        cov = f"{100 * ratios.std(ddof=1) / ratios.mean():.1f} %" if len(own) > 1 else ""
        counts = [
            sum(getattr(p, flag) for p in own) for flag in ("stopped", "stopped_early", "rising")
        ]
        rows.append(
            [
                group,
                len(own),
                f"{ratios.mean():.3f}",
                cov,
                f"{ratios.min():.2f} to {ratios.max():.2f}",
                *counts,
            ]
        )
    header = [
        "Mean",
        "CoV",
        "Range",
        "Stopped",
        "of them before the peak",
        "Still rising at the end",
    ]
    print_table([key.title(), "Specimens", *header], rows)


def report_changes(predictions: list[Prediction]) -> None:
    rows = []
    for key in predictions[0].changes:
        for table in dict.fromkeys(p.table for p in predictions):
            changes = 100 * np.array([p.changes[key] for p in predictions if p.table == table])
            sizes = [
                f"{x:.1f} %"
                for x in (changes.mean(), np.median(np.abs(changes)), np.abs(changes).max())
            ]
            rows.append([key, table, *sizes, f"{np.sum(np.abs(changes) > 5)} of {len(changes)}"])
    print_table(["Refined", "Table", "Mean change", "Median size", "Largest", "Above 5 %"], rows)


def draw(predictions: list[Prediction], path: Path) -> None:
    figure = Figure((5.5, 5), layout="constrained")
    axes = figure.add_subplot(
        xscale="log", yscale="log", xlabel="predicted (kN)", ylabel="measured (kN)"
    )
    for table in dict.fromkeys(p.table for p in predictions):
        axes.plot(
            *np.transpose([(p.peak, p.measured) for p in predictions if p.table == table]),
            ".",
            label=table,
        )
    ends = np.array(axes.get_xlim())
    axes.plot(ends, ends, "k", linewidth=0.7)
    axes.fill_between(ends, 0.8 * ends, 1.2 * ends, color="0.9", zorder=0, label="±20 %")
    axes.legend()
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument(
        "--refine",
        action="append",
        default=[],
        choices=["mesh", "increments"],
        help="also solve with half the element size, or twice the increments",
    )
    parser.add_argument("--every", type=int, default=1, help="take only every n-th specimen")
    parser.add_argument("--figure", type=Path, help="write the scatter plot here")
    parser.add_argument("--csv", type=Path, help="write each specimen's prediction here")
    options, comm = parser.parse_args(), MPI.COMM_WORLD
    jobs = []
    for path in options.tables:
        with path.open(encoding="utf-8-sig", newline="") as file:
            jobs += [(path.stem, row) for row in list(csv.DictReader(file))[:: options.every]]
    mine = {i: predict(*jobs[i], options.refine) for i in range(comm.rank, len(jobs), comm.size)}
    parts = comm.gather(mine)
    if comm.rank:
        return
    predictions = [parts[i % comm.size][i] for i in range(len(jobs))]
    report(predictions, "table")
    report(predictions, "series")
    if options.refine:
        report_changes(predictions)
    if options.figure:
        draw(predictions, options.figure)
    if options.csv:
        with options.csv.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([Prediction._fields, *predictions])


if __name__ == "__main__":
    main()
