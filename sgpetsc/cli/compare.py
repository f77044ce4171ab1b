"""sgpetsc compare"""

import argparse

from sgpetsc.cli.console import FINISHED, complain, is_first_rank, print_table
from sgpetsc.errors import CaseError
from sgpetsc.report.overview import headline, shown_increments
from sgpetsc.results.result import load


def main(options: argparse.Namespace) -> int:
    folders = [options.reference, *options.others]
    runs = [load(folder) for folder in folders]
    reference = runs[0]
    names = [
        n for n in reference.summary["outputs"] if all(n in run.summary["outputs"] for run in runs)
    ]
    if not names:
        raise CaseError("these runs have no output in common")
    if not is_first_rank():
        return FINISHED
    for folder, run in zip(folders, runs, strict=True):
        print(f"{folder}: {headline(run.summary)}")
    rows: list[list[object]] = [
        ["output", "increment", "run", "mean", "std", "mean %", "std %", "paired RMSE"]
    ]
    unpaired = {}
    for name in names:
        errors = {}
        for folder, run in zip(folders[1:], runs[1:], strict=True):
            try:
                errors[folder] = run.rmse(name, reference)
            except ValueError as error:
                unpaired[folder] = error
        for n in shown_increments(min(run.increments for run in runs)):
            base = reference.mean(name)[n - 1], reference.std(name)[n - 1]
            for folder, run in zip(folders, runs, strict=True):
                own = run.mean(name)[n - 1], run.std(name)[n - 1]
                gaps = [
                    f"{100 * (a / b - 1):+.2f}"
                    if run is not reference and abs(b) > 1e-6 * abs(base[0])
                    else None
                    for a, b in zip(own, base, strict=True)
                ]
                rmse = f"{errors[folder][n - 1]:.2g}" if folder in errors else None
                rows.append([name, n, folder, *own, *gaps, rmse])
    print()
    print_table(rows)
    for folder, cause in unpaired.items():
        complain("warning", f"{folder} has no paired RMSE, since {cause}.")
    return FINISHED
