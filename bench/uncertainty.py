"""Spectral methods against Monte Carlo, where members collapse and where variables are many.

Run it under mpiexec for speed.
"""

import argparse
from typing import Any

from harness import print_table
from mpi4py import MPI

import sgpetsc


def solve(case: str, overrides: dict[str, Any], **analysis: Any) -> dict[str, Any]:
    settings = {f"analysis.{key}": x for key, x in (analysis | {"fields": "none"}).items()}
    return sgpetsc.run(case, overrides=overrides | settings).summary


def compare(title: str, runs: dict[str, dict[str, Any]], output: str, peak: bool = False) -> None:
    """The first run is the reference."""
    rows: list[list[object]] = []
    reference: list[float] = []
    for name, summary in runs.items():
        own = summary["outputs"][output]
        found = [own["peak"][key] if peak else own[key][-1] for key in ("mean", "std")]
        found.append(summary["collapse_probability"][-1])
        reference = reference or found
        cells = [
            f"{a:.5g}" + (f" ({a / b - 1:+.2%})" if b and a != b else "")
            for a, b in zip(found, reference, strict=True)
        ]
        rows.append(
            [name, f"{summary['solves']:,}", summary["solve_seconds"], *cells, summary["status"]]
        )
    if MPI.COMM_WORLD.rank == 0:
        print(f"{title}\n")
        print_table(
            ["Method", "Realizations", "Solve (s)", "μ", "σ", "Pr(collapse)", "Status"], rows
        )


def collapse() -> None:
    load = {"stages.1.loads.0.force": [191_300, 0]}
    runs = {"Monte Carlo": solve("wall", load, method="monte-carlo", samples=100_000)}
    for method in "collocation", "galerkin":
        runs[f"{method}, target_error = 0.05"] = solve(
            "wall", load, method=method, target_error=0.05, max_solves=1000
        )
    compare("The wall under 191.3 kN: top displacement (mm) of the survivors", runs, "top")


def many_variables() -> None:
    runs = {
        f"Sobol, {n:,}": solve(
            "field", {}, method="monte-carlo", sampling="sobol", samples=n, seed=n
        )
        for n in (16_384, 512)
    }
    for method, degree in ("collocation", 2), ("collocation", 3), ("galerkin", 2), ("galerkin", 3):
        runs[f"{method}, p = {degree}"] = solve("field", {}, method=method, degree=degree)
    runs["collocation, p = 3, sparse grid"] = solve(
        "field", {}, method="collocation", quadrature="smolyak"
    )
    compare("The example `field`, 11 variables: top displacement (mm)", runs, "top")


def resistance() -> None:
    runs = {"Sobol, 128": solve("lefas", {}, method="monte-carlo", sampling="sobol", samples=128)}
    runs |= {
        f"{method}, p = 4": solve("lefas", {}, method=method)
        for method in ("collocation", "galerkin")
    }
    compare("The example `lefas`, past its peak: resistance (kN)", runs, "load", peak=True)


if __name__ == "__main__":
    studies = {"collapse": collapse, "many-variables": many_variables, "resistance": resistance}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    studies[parser.parse_args().study]()
