"""Drawings of a member: its model, and maps of fields over it."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import CARETRIGHT, CARETUP
from matplotlib.patches import Patch

from sgpetsc.arrays import Floats, Ints

_FILLS = ["#dcd7cd", "#a9b7c6", "#c9dcc0", "#e6cfae", "#d4c2dc"]
_STEEL, _SUPPORT, _LOADS = "#1f4e8c", "#222222", ["#c0392b", "#e67e22", "#8e44ad"]
_ARROWS: dict[str, Any] = {
    "pivot": "tip",
    "angles": "xy",
    "scale_units": "xy",
    "scale": 1,
    "width": 0.005,
    "zorder": 5,
}
_MOST_VECTOR_CELLS = 600  # beyond this, cells are drawn as an image to keep files small


def plain(text: str) -> str:
    """A user's text as Matplotlib will show it, not as mathematics."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def draw_model(points: Floats, cells: Ints, sketch: dict[str, Any]) -> Figure:
    """`sketch` is what `store.sketch` makes. Each kind of thing yields its keys for the legend."""
    figure, axes = _canvas(points)
    keys = [
        *_draw_materials(axes, points, cells, sketch["cell_material"], sketch["materials"]),
        *_draw_smeared_steel(axes, points[cells], sketch["steel"]),
        *_draw_bars(axes, sketch["bars"]),
        *_draw_supports(axes, points, sketch["supported"]),
        *_draw_loads(axes, points, sketch["loads"]),
    ]
    figure.legend(
        handles=keys, loc="outside lower center", ncols=3, frameon=False, fontsize="small"
    )
    return figure


def _draw_materials(
    axes: Axes, points: Floats, cells: Ints, material: Ints, names: list[str]
) -> Iterator[Artist]:
    used = np.unique(material)
    fills = np.array(_FILLS)[np.searchsorted(used, material) % len(_FILLS)]
    width = min(0.6, 20 / len(cells) ** 0.5)
    _add_cells(axes, points, cells, facecolors=fills, edgecolors="white", linewidths=width)
    for fill, index in zip(cycle(_FILLS), used):
        yield Patch(color=fill, label=plain(names[index]))


def _draw_smeared_steel(axes: Axes, corners: Floats, steel: Floats) -> Iterator[Artist]:
    cell, angle, ratio = steel[steel[:, 2] > 0].T
    if not len(cell):
        return
    own, along = corners[cell.astype(int)], np.column_stack([np.cos(angle), np.sin(angle)])
    half = 0.4 * np.ptp(np.einsum("nai,ni->na", own, along), axis=1)[:, None] * along
    strokes = LineCollection(
        list(own.mean(axis=1)[:, None] + np.stack([-half, half], axis=1)),
        colors=_STEEL,
        linewidths=0.2 + 1.6 * np.sqrt(ratio / max(ratio.max(), 0.03)),
        alpha=0.5,
        rasterized=len(corners) > _MOST_VECTOR_CELLS,
    )
    axes.add_collection(strokes)
    low, high = 100 * ratio.min(), 100 * ratio.max()
    ratios = f"{high:.2g} %" if high - low < 0.01 * high else f"{low:.2g} to {high:.2g} %"
    yield Line2D([], [], color=_STEEL, alpha=0.5, label=f"smeared steel, {ratios}")


def _draw_bars(axes: Axes, pieces: Floats) -> Iterator[Artist]:
    if len(pieces):
        axes.add_collection(LineCollection(list(pieces), colors=_STEEL, linewidths=2))
        yield Line2D([], [], color=_STEEL, linewidth=2, label="bars")


def _draw_supports(axes: Axes, points: Floats, dofs: Ints) -> Iterator[Artist]:
    for axis, caret in enumerate([CARETRIGHT, CARETUP]):
        if len(held := points[dofs[dofs % 2 == axis] // 2]):
            label = f"held in {'xy'[axis]}"
            yield from axes.plot(*held.T, linestyle="", marker=caret, color=_SUPPORT, label=label)


def _draw_loads(axes: Axes, points: Floats, loads: Floats) -> Iterator[Artist]:
    longest = 0.08 * np.ptp(points, axis=0).max()
    for stage, is_motion in np.unique(loads[:, :2], axis=0):
        dofs, sizes = loads[(loads[:, :2] == (stage, is_motion)).all(axis=1), 2:].T
        vectors = np.bincount(dofs.astype(int), sizes, points.size).reshape(-1, 2)
        if not (loaded := vectors.any(axis=1)).any():
            continue
        most, colour = np.abs(vectors).max(), _LOADS[int(stage) % len(_LOADS)]
        arrows = longest / most * vectors[loaded]
        axes.quiver(*points[loaded].T, *arrows.T, color=colour, **_ARROWS)
        total = np.linalg.norm(vectors.sum(axis=0)) / 1000
        size = f"{most:.4g} mm" if is_motion else f"{total:.4g} kN"
        yield Line2D([], [], color=colour, label=f"stage {stage + 1:.0f}: {size}")


def draw_map(points: Floats, cells: Ints, values: Floats, label: str, **colours: Any) -> Figure:
    """One value per cell."""
    figure, axes = _canvas(points, margin=0.01)
    patches = _add_cells(
        axes, points, cells, array=values, edgecolors="face", linewidths=0.3, **colours
    )
    is_wide = np.ptp(points[:, 0]) > 1.5 * np.ptp(points[:, 1])
    figure.colorbar(patches, label=label, location="bottom" if is_wide else "right", aspect=35)
    return figure


def _canvas(points: Floats, margin: float = 0.1) -> tuple[Figure, Axes]:
    sides = np.ptp(points, axis=0)
    low, high = points.min(axis=0) - margin * sides.max(), points.max(axis=0) + margin * sides.max()
    height = float(np.clip(1.3 + 5 * (high - low)[1] / (high - low)[0], 2.6, 5.2))
    figure = Figure((6, height), layout="compressed")
    axes = figure.add_subplot(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    return figure, axes


def _add_cells(axes: Axes, points: Floats, cells: Ints, **style: Any) -> PolyCollection:
    patches = PolyCollection(points[cells], rasterized=len(cells) > _MOST_VECTOR_CELLS, **style)  # type: ignore[arg-type]
    axes.add_collection(patches)
    return patches
