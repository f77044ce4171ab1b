"""The Galerkin method on finer meshes and on two ranks, through first cracking."""

import argparse
from pathlib import Path
from typing import Any

from harness import print_heading, print_table, run_case

from sgpetsc import read_case
from sgpetsc.case.build import build_problem
from sgpetsc.methods.size import estimate_size

WALL = Path(__file__).with_name("wall.toml")
HEADER = [
    "Elements",
    "Dofs",
    "Unknowns",
    "Ranks",
    "Solve (s)",
    "GB a rank",
    "estimated",
    "Evaluations",
    "CG iterations",
]


def solve(across: int, ranks: int = 1, **analysis: object) -> list[Any]:
    settings = {"mesh.nx": [across], "mesh.ny": [2 * across]} | {
        f"analysis.{k}": x for k, x in analysis.items()
    }
    summary, measured = run_case(WALL, settings, ranks)
    problem = build_problem(read_case(WALL, settings))
    size = estimate_size(problem, ranks)
    dofs = problem.model.mesh.points.size
    solver = summary["solver"]
    sizes = [f"{n:,}" for n in (2 * across**2, dofs, dofs * size.terms)]
    work = sum(solver["evaluations"]), " ".join(map(str, solver["cg_iterations"]))
    return [*sizes, ranks, summary["solve_seconds"], measured.gigabytes, size.memory / 1e9, *work]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["mesh-and-ranks", "iterations", "ten-million"])
    study = parser.parse_args().study
    print_heading()
    if study == "ten-million":
        print_table(HEADER, [solve(408)])
    elif study == "iterations":
        print_table(HEADER, [solve(n, linear_tolerance=1e-8, check_samples=0) for n in (6, 20, 64)])
    else:
        small, large, shared = rows = [solve(50), solve(158), solve(158, 2)]
        print_table(HEADER, rows)
        print(
            f"Ten times the elements: {large[4] / small[4]:.1f} times the time, "
            f"{large[5] / small[5]:.1f} the memory"
        )
        print(f"Two ranks over one: {large[4] / shared[4]:.2f}")


if __name__ == "__main__":
    main()
