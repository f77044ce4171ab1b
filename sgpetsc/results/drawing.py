"""Drawings of a member: its model, and maps of fields over it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sgpetsc.arrays import Floats, Ints

_FILLS = ["#dcd7cd", "#a9b7c6", "#c9dcc0", "#e6cfae", "#d4c2dc"]
_STEEL, _LOAD, _SUPPORT = "#1f4e8c", "#c0392b", "#222222"
_MOST_VECTOR_CELLS = 600  # beyond this, cells are drawn as an image to keep files small


def plain(text: str) -> str:
    """A user's text as Matplotlib will show it, not as mathematics."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def draw_model(points: Floats, cells: Ints, sketch: dict[str, Any]) -> Figure:
    """`sketch` is what `store.sketch` makes."""
    figure, axes = _canvas(points)
    material, extent = sketch["cell_material"], np.ptp(points, axis=0).max()
    used = np.unique(material)
    fills = np.array(_FILLS)[np.searchsorted(used, material) % len(_FILLS)]
    _add_cells(
        axes,
        points,
        cells,
        facecolors=fills,
        edgecolors="white",
        linewidths=min(0.6, 20 / len(cells) ** 0.5),
    )
    keys: list[Any] = [
        Patch(color=_FILLS[i % len(_FILLS)], label=plain(sketch["materials"][m]))
        for i, m in enumerate(used)
    ]
    if len(steel := sketch["steel"][sketch["steel"][:, 2] > 0]):
        corners, along = (
            points[cells[steel[:, 0].astype(int)]],
            np.column_stack([np.cos(steel[:, 1]), np.sin(steel[:, 1])]),
        )
        half = 0.4 * np.ptp(np.einsum("nai,ni->na", corners, along), axis=1)[:, None] * along
        strokes = corners.mean(axis=1)[:, None] + np.stack([-half, half], axis=1)
        widths = 0.2 + 1.6 * np.sqrt(steel[:, 2] / max(steel[:, 2].max(), 0.03))
        axes.add_collection(
            LineCollection(
                list(strokes),
                colors=_STEEL,
                linewidths=widths,
                alpha=0.5,
                rasterized=len(cells) > _MOST_VECTOR_CELLS,
            )
        )
        low, high = 100 * steel[:, 2].min(), 100 * steel[:, 2].max()
        ratios = f"{high:.2g} %" if high - low < 0.01 * high else f"{low:.2g} to {high:.2g} %"
        keys.append(Line2D([], [], color=_STEEL, alpha=0.5, label=f"smeared steel, {ratios}"))
    if len(sketch["bars"]):
        axes.add_collection(LineCollection(sketch["bars"], colors=_STEEL, linewidths=2))
        keys.append(Line2D([], [], color=_STEEL, linewidth=2, label="bars"))
    for axis, marker in enumerate([5, 6]):  # carets that point at the node
        if len(held := sketch["supported"][sketch["supported"] % 2 == axis] // 2):
            keys += axes.plot(
                *points[held].T,
                linestyle="",
                marker=marker,
                color=_SUPPORT,
                label=f"held in {'xy'[axis]}",
            )
    loads = sketch["loads"]
    for stage, is_motion in np.unique(loads[:, :2], axis=0):
        own, arrows = loads[(loads[:, :2] == (stage, is_motion)).all(axis=1)], np.zeros(points.size)
        np.add.at(arrows, own[:, 2].astype(int), own[:, 3])
        if len(nodes := np.unique(np.flatnonzero(arrows) // 2)):
            size = (
                f"{np.abs(arrows).max():.4g} mm"
                if is_motion
                else f"{np.linalg.norm(arrows.reshape(-1, 2).sum(axis=0)) / 1000:.4g} kN"
            )
            arrows = (0.08 * extent * arrows / np.abs(arrows).max()).reshape(-1, 2)[nodes]
            colour = [_LOAD, "#e67e22", "#8e44ad"][int(stage) % 3]
            axes.quiver(
                *points[nodes].T,
                *arrows.T,
                color=colour,
                pivot="tip",
                angles="xy",
                scale_units="xy",
                scale=1,
                width=0.005,
                zorder=5,
            )
            keys.append(Line2D([], [], color=colour, label=f"stage {stage + 1:.0f}: {size}"))
    figure.legend(
        handles=keys, loc="outside lower center", ncols=3, frameon=False, fontsize="small"
    )
    return figure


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
