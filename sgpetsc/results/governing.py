"""What had yielded or crushed when an output peaked, and where."""

from typing import Any

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.geometry.mesh import Mesh
from sgpetsc.mechanics.tables import CRUSHING, EXTREMES, YIELDING

_CAUSES = (
    "neither steel yield nor crushing",
    "steel yield",
    "crushing",
    "steel yield and crushing",
)
# Increments seldom land on the very peak of a curve.
_NEARLY = 0.95


def governing(mesh: Mesh, extremes: Floats, weights: Floats, increments: int) -> dict[str, Any]:
    """`extremes` is (realizations, EXTREMES + 1), with the peak's increment last."""
    yielded, crushed = extremes[:, YIELDING] >= _NEARLY, extremes[:, CRUSHING] >= _NEARLY
    shares = np.bincount(yielded + 2 * crushed, weights, len(_CAUSES))
    summary: dict[str, Any] = {
        "cause": _CAUSES[shares.argmax()],
        "at_last_increment": round(float(weights @ (extremes[:, EXTREMES] == increments)), 12),
    }
    for name, row, happened in ("steel_yield", YIELDING, yielded), ("crushing", CRUSHING, crushed):
        places = np.bincount(extremes[:, row + 1].astype(int), weights * happened, len(mesh.cells))
        summary[name] = {
            "probability": round(float(weights @ happened), 12),
            "strain_ratio": float(weights @ extremes[:, row]),
            "where": mesh.centroids[places.argmax()] if happened.any() else None,
        }
    return summary
