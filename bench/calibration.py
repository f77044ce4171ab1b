"""How the default concrete's fitted constants fare on series of tests that a fit has not seen.

Every specimen is solved with each constant raised in turn, which gives the slopes of its log
strength. The series of each table are dealt into folds. The constants are then fitted anew, to
first order, without one fold, and judged on that fold alone.

Ranks share the specimens: mpiexec -n 2 python bench/calibration.py TABLE.csv...
"""

import argparse
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import specimens
from harness import print_table, shared_among_ranks
from peaks import peaks

from sgpetsc import read_case
from sgpetsc.arrays import Floats, Ints
from sgpetsc.case.build import build_problem
from sgpetsc.mechanics.materials.nonlocal_crack import FITTED

STEP = 1.3  # the factor on a constant
FOLDS = 5
AIM = np.log(1.05)
# A fit pays as much for moving a constant by one step as for this error in one table.
RESTRAINT = 0.02


def log_ratios(table: str, row: dict[str, str]) -> Floats:
    """Of measured over predicted: as fitted, and then with each constant raised."""
    problem = build_problem(read_case(tomllib.loads(specimens.case(row))))
    model, means = problem.model, problem.inputs.at_means()
    concrete = model.materials["concrete"]
    concrete = replace(concrete, numbers={**concrete.numbers, **{key: key for key in FITTED}})
    model = replace(model, materials={**model.materials, "concrete": concrete})

    def values(name: str, cells: Ints) -> Floats:
        if name not in FITTED:
            return means(name, cells)
        return np.array([[FITTED[name] * (STEP if key == name else 1) for key in ("", *FITTED)]])

    return np.log(float(row["peak_kN"]) / peaks(model, values, len(FITTED) + 1))


def fit(errors: Floats, slopes: Floats, tables: Floats) -> Floats:
    """The steps by least squares, with equal weight on each table."""
    _, table, counts = np.unique(tables, return_inverse=True, return_counts=True)
    weights, size = 1 / np.sqrt(counts[table]), slopes.shape[1]
    matrix = np.vstack([weights[:, None] * slopes, RESTRAINT * np.eye(size)])
    right = np.append(weights * (AIM - errors), np.zeros(size))
    return np.linalg.lstsq(matrix, right, rcond=None)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take only every n-th specimen")
    options = parser.parse_args()
    jobs = specimens.read_tables(options.tables, options.every)
    if (found := shared_among_ranks(log_ratios, jobs)) is None:
        return
    errors, slopes = np.array(found)[:, 0], np.array(found)[:, 1:] - np.array(found)[:, :1]
    tables = np.array([table for table, _ in jobs])
    series = [(table, row["series"]) for table, row in jobs]
    folds = np.array([list(dict.fromkeys(series)).index(one) % FOLDS for one in series])
    unseen, factors = errors.copy(), []
    for fold in range(FOLDS):
        steps = fit(errors[folds != fold], slopes[folds != fold], tables[folds != fold])
        unseen[folds == fold] += slopes[folds == fold] @ steps
        factors.append(STEP**steps)
    rows: list[list[object]] = []
    for table in dict.fromkeys(tables):
        both = [np.exp(logs[tables == table]) for logs in (errors, unseen)]
        scores = [f"{x.mean():.2f}, {100 * x.std(ddof=1) / x.mean():.1f} %" for x in both]
        rows.append([table, len(both[0]), *scores])
    print_table(["Table", "Specimens", "As shipped", "Fitted without its series"], rows)
    rows = [
        [key, value, f"{value * min(found):.3g} to {value * max(found):.3g}"]
        for (key, value), found in zip(FITTED.items(), np.transpose(factors), strict=True)
    ]
    print_table(["Constant", "As shipped", "Over the folds"], rows)


if __name__ == "__main__":
    main()
