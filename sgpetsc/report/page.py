"""One self-contained HTML page about a result."""

import base64
import io
import json
import warnings
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
from matplotlib.figure import Figure

from sgpetsc.arrays import Floats
from sgpetsc.report import charts, overview
from sgpetsc.report.drawing import draw_map, draw_model
from sgpetsc.results import statistics
from sgpetsc.results.result import Result

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 76rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { border-bottom: 1px solid #ddd; margin-top: 2rem }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(30rem, 100%), 1fr));
  gap: 1.5rem; align-items: end }
figure { margin: 0 } img { width: 100% } figcaption { color: #555; font-size: 0.9em }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums }
th, td { padding: 0.15rem 0.7rem; text-align: right; border-bottom: 1px solid #eee }
th:first-child, td:first-child { text-align: left }
.warning { background: #fff4e0; border-left: 4px solid #e69500; padding: 0.5rem 0.8rem }
pre { white-space: pre-wrap }
"""

_Captioned = Iterator[tuple[str, Figure]]


def render(result: Result) -> str:
    summary = result.summary
    title = escape(summary["title"] or "sgpetsc report")
    parts = [f"<h1>{title}</h1>", f"<p>{escape(overview.headline(summary))}</p>"]
    parts += [f'<p class="warning">{escape(warning)}</p>' for warning in result.warnings]
    parts += [_table(overview.statistics_table(result))]
    parts += [f"<p>{escape(line)}</p>" for line in overview.findings(result)]
    sections = {"Member and response": _member(result)}
    if result.increments:
        sections |= {"Distributions": _distributions(result), "Maps": _maps(result)}
        sections |= {"Sensitivity": _sensitivity(result), "Accuracy and solver": _accuracy(result)}
    count = 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for heading, figures in sections.items():
            if drawn := [_figure(*item, number) for number, item in enumerate(figures, count + 1)]:
                parts += [f'<h2>{heading}</h2><div class="figures">', *drawn, "</div>"]
                count += len(drawn)
    if summary["inputs"]:
        parts += ["<h2>Random inputs</h2>", _table(overview.inputs_table(summary["inputs"]))]
    versions = ", ".join(f"{name} {version}" for name, version in result.versions.items())
    case = escape(json.dumps(result.case, indent=1, ensure_ascii=False))
    parts += [f"<h2>Record</h2><p>{escape(versions)}</p>"]
    parts += [f"<details><summary>The case</summary><pre>{case}</pre></details>"]
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>{title}</title><style>{_STYLE}</style>"
    return "\n".join(
        [f'<!doctype html>\n<html lang="en"><head>{head}</head><body>', *parts, "</body></html>\n"]
    )


def _table(rows: Sequence[Sequence[object]]) -> str:
    lines = (
        "".join(f"<{tag}>{escape(overview.cell(x))}</{tag}>" for x in row)
        for row, tag in zip(rows, ["th"] + ["td"] * len(rows), strict=False)
    )
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _figure(caption: str, figure: Figure, number: int) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg", dpi=160, metadata=dict.fromkeys(["Date", "Creator"]))
    source = "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
    return (
        f'<figure><img src="{source}" alt="{escape(caption)}">'
        f"<figcaption>{number}. {escape(caption)} "
        f'<a download="figure-{number}.svg" href="{source}">Save</a></figcaption></figure>'
    )


def _member(result: Result) -> _Captioned:
    sketch = result._read("model")
    yield "The model.", draw_model(result.points, result.cells, sketch)
    if not result.increments:
        return
    kinds = {name: result.case["outputs"][name]["quantity"] for name in result.summary["outputs"]}
    displacement, reaction = (
        next((n for n in kinds if kinds[n] == kind), None) for kind in ("displacement", "reaction")
    )
    load = (
        result.mean(reaction) if reaction else _applied_force(result, sketch["loads"], displacement)
    )
    if displacement and load.any():
        yield (
            "Load against displacement.",
            charts.load_displacement(result, load, "applied force (kN)", displacement, reaction),
        )
        kinds = {name: kind for name, kind in kinds.items() if name not in (displacement, reaction)}
    for name in kinds:
        yield f"The history of {name}.", charts.history(result, name)
    if result.summary["collapse_probability"][-1]:
        yield "The probability of not reaching an increment.", charts.collapse(result)


def _applied_force(result: Result, loads: Floats, displacement: str | None) -> Floats:
    """In kN, along an output's direction."""
    direction = result.case["outputs"][displacement]["direction"] if displacement else "x"
    forces = loads[(loads[:, 1] == 0) & (loads[:, 2] % 2 == "xy".index(direction[-1]))]
    counts = [stage["increments"] for stage in result.case["stages"]]
    totals = np.bincount(forces[:, 0].astype(int), forces[:, 3], len(counts))
    steps = np.repeat(totals / counts, counts)[: result.increments]
    return np.cumsum(steps) / (-1000 if direction[0] == "-" else 1000)


def _distributions(result: Result) -> _Captioned:
    for name, output in result.summary["outputs"].items():
        if overview.is_resistance(result, name) and output["peak"]["std"]:
            of, values = "at its peak", result._peaks(name)
        elif charts.scatters(result, name):
            of, values = f"at increment {result.increments}", result._draws_at(name, None)
        else:
            continue
        if statistics.scatter(values):
            yield (
                f"Density and exceedance of {name} {of}.",
                charts.distribution(result, name, values, of),
            )


def _maps(result: Result) -> _Captioned:
    if not (stored := result.field_increments("stress")):
        return
    increment = min(stored, key=lambda n: abs(n - overview.telling_increment(result)))
    mesh, when = (result.points, result.cells), f"at increment {increment}"
    moved, stress = (result.field(name, increment) for name in ("displacement", "stress"))
    axis = int(np.abs(moved.mean).max(axis=0).argmax())
    component = int(np.abs(stress.mean[:, :2]).max(axis=0).argmax())
    fields = {
        f"displacement in {'xy'[axis]} (mm)": [
            x[result.cells, axis].mean(axis=1) for x in (moved.mean, moved.std)
        ],
        f"stress in {'xy'[component]}, with smeared steel (MPa)": [
            x[:, component] for x in (stress.mean, stress.std)
        ],
    }
    for label, (mean, std) in fields.items():
        most = max(np.abs(mean).max(), 1e-300)
        yield (
            f"Mean {label} {when}.",
            draw_map(*mesh, mean, f"mean {label}", cmap="RdBu_r", clim=(-most, most)),
        )
        if std.max() > 1e-5 * most:
            yield (
                f"σ of the {label} {when}.",
                draw_map(*mesh, std, f"σ of {label}", cmap="viridis", clim=(0, std.max())),
            )
    cracked = np.clip(result.field("cracked", increment).mean[:, 0], 0, 1)
    yield (
        f"Where cracks are {when}.",
        draw_map(*mesh, cracked, "probability of a crack", cmap="Oranges", clim=(0, 1)),
    )


def _sensitivity(result: Result) -> _Captioned:
    increment = overview.telling_increment(result)
    for name, output in result.summary["outputs"].items():
        if any(index["total"][increment - 1] for index in output.get("sobol", {}).values()):
            yield (
                f"What the variance of {name} comes from, at increment {increment}.",
                charts.sobol(result, name, increment),
            )


def _accuracy(result: Result) -> _Captioned:
    if any("rmse" in output for output in result.summary["outputs"].values()):
        yield "The expansion's error against exact solves.", charts.error_check(result)
    if result.summary["solver"]:
        yield "The work in each increment.", charts.solver_history(result)
