"""Draw the counterparts of the paper's load-displacement curves and probability densities."""

from pathlib import Path

from matplotlib.figure import Figure
from mpi4py import MPI
from paper_runs import STUDIES, Study, parse_options, run_all

import sgpetsc


def draw_curve(study: Study, result: sgpetsc.Result, path: Path) -> None:
    figure = Figure((5, 3.5), layout="constrained")
    axes, load = figure.add_subplot(), result.mean("load")
    low, high = (result.quantile(study.output, level) for level in (0.05, 0.95))
    axes.fill_betweenx(load, low, high, alpha=0.3, label="5 % to 95 %")
    axes.plot(result.mean(study.output), load, label="mean")
    axes.set(xlabel="displacement (mm)", ylabel="load (kN)", title=study.name, xlim=0, ylim=0)
    axes.legend()
    figure.savefig(path, dpi=130)


def draw_densities(study: Study, runs: dict[str, sgpetsc.Result], path: Path) -> None:
    outputs = {study.output: "displacement (mm)"}
    if study.case == "beam":
        outputs["modulus"] = "$E_{cT}$ at the top of midspan (MPa)"
    figure = Figure((3.6 * len(study.increments), 2.9 * len(outputs)), layout="constrained")
    grid = figure.subplots(len(outputs), len(study.increments), squeeze=False)
    for row, (output, label) in zip(grid, outputs.items(), strict=True):
        for axes, increment in zip(row, study.increments, strict=True):
            for name, run in runs.items():
                style = {"MC": "k.", "SG": "-", "SC": "--"}[name[:2]]
                axes.plot(*run.pdf(output, study.preload + increment, bins=30), style, label=name)
            axes.set(xlabel=label, ylabel="density", title=f"increment {increment}", ylim=0)
            axes.locator_params("x", nbins=5)
    grid[0, 0].legend(fontsize="small")
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    options = parse_options(__doc__)
    for study in STUDIES:
        runs = run_all(study, options)
        if MPI.COMM_WORLD.rank == 0:
            draw_curve(study, runs["SG, p = 8"], options.out / f"{study.name}-curve.png")
            draw_densities(study, runs, options.out / f"{study.name}-densities.png")
            print(f"{options.out / study.name}-curve.png and -densities.png")
