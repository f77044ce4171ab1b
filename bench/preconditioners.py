"""CG iterations, residual histories and times of each preconditioner on the paper's examples."""

import argparse
from pathlib import Path

import numpy as np
from harness import print_heading, print_table
from matplotlib.figure import Figure

import sgpetsc

NAMES = ["mb", "ahgs", "truncated-ahgs", "kronecker"]
STUDIES = {
    "beam, CoV 5.77 %": ("beam", {}, (10, 87)),
    "beam, CoV 10 %": ("beam", {"materials.concrete.alpha_e.cov": 0.1}, (10, 86)),
    "wall": ("wall", {}, (6, 11, 21, 51)),
}
EXACT = {"analysis.linear_tolerance": 1e-8, "analysis.check_samples": 0, "analysis.fields": "none"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figure", type=Path, default=Path("results/preconditioners.png"))
    path = parser.parse_args().figure
    print_heading()
    figure, rows = Figure((12, 6.5), layout="constrained"), []
    for (title, (case, overrides, shown)), (top, bottom) in zip(
        STUDIES.items(), figure.subplots(2, 3).T, strict=True
    ):
        for degree, style in (4, "-"), (8, ":"):
            settings = overrides | EXACT | {"analysis.degree": degree}
            rounds = [
                [
                    sgpetsc.run(case, overrides=settings | {"analysis.preconditioner": n})
                    for n in NAMES
                ]
                for _ in range(3)
            ]
            counts = np.array([run.summary["solver"]["cg_iterations"] for run in rounds[0]])
            seconds = np.min(
                [[run.summary["solve_seconds"] for run in runs] for runs in rounds], axis=0
            )
            cells = [f"{n.mean():.1f} ({t:.2f} s)" for n, t in zip(counts, seconds, strict=True)]
            rows.append([title, degree, *cells, f"{counts[1].sum() / counts[0].sum():.2f}"])
            for i, run in enumerate(rounds[0][:2]):
                top.plot(
                    1 + np.arange(run.increments),
                    counts[i],
                    f"C{i}{style}",
                    label=f"{NAMES[i]}, p = {degree}",
                )
                for increment, marker in zip(shown, "os^v", strict=False) if degree == 4 else ():
                    norms = run.residuals(increment)
                    bottom.semilogy(
                        norms / norms[0],
                        f"C{i}{marker}-",
                        label=f"{NAMES[i]}, increment {increment}",
                    )
        top.set(title=title, xlabel="load increment", ylabel="CG iterations", ylim=0)
        bottom.set(xlabel="CG iteration (p = 4)", ylabel="relative residual")
        top.legend(fontsize="small")
        bottom.legend(fontsize="small")
    print(
        "Mean CG iterations of each increment's first solve to 1e-8, and the whole solve's time\n"
    )
    print_table(["Example", "p", *NAMES, "ahgs / mb"], rows)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)
    print(f"The figure is {path}")


if __name__ == "__main__":
    main()
