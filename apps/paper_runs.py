"""The runs behind the paper's tables and figures. Finished runs are read back, not repeated."""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sgpetsc

_BEAM_TOP = {"quantity": "tangent_modulus", "where": {"x": [1698, 1829], "y": [461, 561]}}
_WALL_SHEAR = {"quantity": "reaction", "where": {"y": 0}, "direction": "-x", "scale": 0.001}


@dataclass(frozen=True)
class Study:
    name: str
    case: str
    overrides: dict[str, Any]
    output: str
    increments: tuple[int, ...]
    """As the paper counts them."""
    factors: tuple[float, ...]
    """The exceedance thresholds, as multiples of the mean response."""
    preload: int = 0
    """Increments before the paper's first."""


def _beam(cov: float, last: int, step: float) -> Study:
    overrides = {"materials.concrete.alpha_e.cov": cov, "outputs.modulus": _BEAM_TOP}
    factors = tuple(1 + step * i for i in range(6))
    return Study(f"beam-cov-{100 * cov:g}", "beam", overrides, "midspan", (10, 20, last), factors)


STUDIES = [
    _beam(0.0577, 87, 0.02),
    _beam(0.1, 86, 0.04),
    Study(
        "wall", "wall", {"outputs.load": _WALL_SHEAR}, "top", (5, 10, 20, 50), (1, 1.01, 1.02), 1
    ),
]


def parse_options(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--samples", type=int, default=100_000, help="the paper has 1000000")
    parser.add_argument("--out", type=Path, default=Path("results/paper"))
    return parser.parse_args()


def solve(study: Study, folder: Path, label: str, settings: dict[str, Any]) -> sgpetsc.Result:
    out = folder / study.name / label
    result = sgpetsc.run(study.case, out, overrides=study.overrides | settings, resume=True)
    if result.status != "completed":
        raise SystemExit(f"{out}: {result.summary['stop_reason']}")
    return result


def run_all(study: Study, options: argparse.Namespace) -> dict[str, sgpetsc.Result]:
    """Monte Carlo and the four spectral runs, all with the same thresholds. Collective."""
    mean = solve(study, options.out, "thresholds", {"analysis.degree": 8}).mean(study.output)
    levels = [
        round(k * mean[study.preload + n - 1], 6) for n in study.increments for k in study.factors
    ]
    common = {f"outputs.{study.output}.thresholds": levels}
    sampling = {"analysis.method": "monte-carlo", "analysis.samples": options.samples}
    runs = {"MC": solve(study, options.out, f"mc-{options.samples}", common | sampling)}
    for name, method in ("SG", "galerkin"), ("SC", "collocation"):
        for degree in 4, 8:
            # The tight tolerance lets the RMSE show the expansion's error, not Newton's.
            settings = {
                "analysis.method": method,
                "analysis.degree": degree,
                "analysis.tolerance": 1e-8,
            }
            runs[f"{name}, p = {degree}"] = solve(
                study, options.out, f"{method}-{degree}", common | settings
            )
    return runs
