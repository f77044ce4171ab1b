"""The Galerkin method on finer meshes and on two ranks, through first cracking."""

import argparse
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from cases import case_of
from harness import print_heading, print_table, run_case, run_release

import sgpetsc
from sgpetsc.case.build import build_problem
from sgpetsc.methods.size import estimate_size

WALL = Path(__file__).with_name("wall.toml")
HEADER = ["Elements", "Dofs", "Ranks", "Solve (s)", "GB a rank", "estimated", "Cracked"]
HEADER += ["Evaluations", "CG iterations"]


class Row(NamedTuple):
    elements: str
    dofs: str
    ranks: str
    seconds: float
    gigabytes: float
    estimated: float
    cracked: str
    """The expected share of the area."""
    evaluations: int
    iterations: int


def solve(across: int, ranks: int = 1, **analysis: object) -> tuple[Row, dict[str, Any]]:
    settings: dict[str, object] = {"mesh.nx": [across], "mesh.ny": [2 * across]}
    settings |= {f"analysis.{key}": x for key, x in analysis.items()}
    with tempfile.TemporaryDirectory() as out:
        summary, measured = run_case(WALL, settings, ranks, out)
        cracked = sgpetsc.load(out).field("cracked").mean.mean()
    if summary["warnings"] or not cracked > 0:
        raise SystemExit(f"{settings} did not get through first cracking: {summary['warnings']}")
    problem, solver = build_problem(sgpetsc.read_case(WALL, settings)), summary["solver"]
    row = Row(
        f"{2 * across**2:,}",
        f"{problem.model.mesh.points.size:,}",
        str(ranks),
        summary["solve_seconds"],
        measured.gigabytes,
        estimate_size(problem, ranks).memory / 1e9,
        f"{cracked:.1%}",
        sum(solver["evaluations"]),
        sum(solver["cg_iterations_total"]),
    )
    return row, solver


def mesh_and_ranks() -> None:
    rounds = [[solve(*each)[0] for each in ((50,), (158,), (158, 2))] for _ in range(3)]
    print_table(
        HEADER, [sorted(rows, key=lambda row: row.seconds)[1] for rows in zip(*rounds, strict=True)]
    )
    ratios = {
        "Ten times the elements, time": [b.seconds / a.seconds for a, b, _ in rounds],
        "Ten times the elements, memory": [b.gigabytes / a.gigabytes for a, b, _ in rounds],
        "Two ranks over one": [b.seconds / c.seconds for _, b, c in rounds],
    }
    for name, each in ratios.items():
        print(f"{name}: {statistics.median(each):.2f} ({min(each):.2f} to {max(each):.2f})")


def two_ranks() -> None:
    """Two serial runs at once show what the machine's cores and memory allow."""
    rows, gains, limits = [], [], []
    for _ in range(3):
        rows += [solve(158, ranks)[0] for ranks in (1, 2)]
        with ThreadPoolExecutor(2) as pool:
            both = [row.seconds for row, _ in pool.map(solve, [158] * 2)]
        gains.append(rows[-2].seconds / rows[-1].seconds)
        limits.append(2 * rows[-2].seconds / max(both))
    print_table(HEADER, rows)
    for name, each in ("Two ranks over one", gains), ("Two serial runs at once", limits):
        print(f"{name}: {statistics.median(each):.2f} ({min(each):.2f} to {max(each):.2f})")


def iterations() -> None:
    """Each increment's first solve to 1e-8."""
    names, rows = ["mb", "ahgs", "kronecker"], []
    for across in 16, 50, 158:
        runs = [
            solve(across, 2, linear_tolerance=1e-8, check_samples=0, preconditioner=n)
            for n in names
        ]
        counts = (" ".join(map(str, solver["cg_iterations"])) for _, solver in runs)
        rows.append([runs[0][0].elements, *counts])
    print_table(["Elements", *names], rows)


def million() -> None:
    print_table(HEADER, [solve(128)[0]])


def ten_million() -> None:
    """Beside the release."""
    print_table(HEADER, [solve(408)[0]])
    summary, measured = run_release(*case_of("wall", 408))
    print(f"The release: {summary['solve_seconds']:.0f} s, {measured.gigabytes:.3g} GB")


def ten_million_solid() -> None:
    """An elastic pier whose modulus is a field, with 3 variables at degree 3."""
    field = (
        '{distribution = "lognormal", mean = 3e4, cov = 0.1, correlation_length = 3e3, terms = 3}'
    )
    path, settings = case_of("pier", 44, quadrature="regression", quadrature_points=40)
    settings |= {"materials": f'{{body = {{type = "elastic", poisson = 0.2, modulus = {field}}}}}'}
    settings |= {"reinforcement": [], "stages.0.increments": 1}
    settings |= {"analysis.check_samples": 2, "analysis.stiffness_degree": 1}
    summary, measured = run_case(path, settings)
    counts = [summary["solver"][key][0] for key in ("evaluations", "cg_iterations_total")]
    top = summary["outputs"]["top"]
    row = [summary["solve_seconds"], measured.gigabytes, *counts, top["rmse"][0] / top["std"][0]]
    print_table(["Solve (s)", "GB", "Evaluations", "CG iterations", "RMSE / σ"], [row])


if __name__ == "__main__":
    studies = {
        f.__name__.replace("_", "-"): f
        for f in (mesh_and_ranks, two_ranks, iterations, million, ten_million, ten_million_solid)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    study = studies[parser.parse_args().study]
    print_heading()
    study()
