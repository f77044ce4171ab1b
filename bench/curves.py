"""Load-deflection curves against measurements: Vecchio and Shim's beams and two Lefas walls.

FOLDER holds walls.csv and the measured curves, named as in `main`.
"""

import argparse
import csv
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import specimens
from harness import print_table
from matplotlib.figure import Figure

import sgpetsc


def beam(
    span: float, width: float, fcm: float, travel: float, stirrups: tuple[float, float] | None
) -> Any:
    """The example B1 with other dimensions. Without stirrups it has no top bars either."""
    case, half = sgpetsc.read_case("b1").model_dump(mode="json", exclude_none=True), span / 2
    mesh = case["mesh"]
    mesh["x"][-2:] = [half - 75, half]
    mesh["nx"][-2] = round((half - 150) / 60)
    mesh["thickness"] = width
    mesh["remove"][1]["x"][1], mesh["remove"][2]["x"][1] = half, half - 75
    case["materials"]["concrete"]["fcm"] = fcm
    for bar in case["bars"]:
        bar["points"][1][0] = half
    load = case["stages"][0]["loads"][0]
    for selecting in load, case["supports"][1], case["outputs"]["midspan"]:
        selecting["where"]["x"] = half
    load["displacement"]["y"] = -travel
    if stirrups is None:
        return case | {"bars": case["bars"][:2], "reinforcement": []}
    case["reinforcement"][0] |= {
        "diameter": np.sqrt(4 / np.pi * stirrups[0]),
        "spacing": stirrups[1],
    }
    return case


def wall(folder: Path, name: str) -> Any:
    with (folder / "walls.csv").open(encoding="utf-8") as file:
        row = next(row for row in csv.DictReader(file) if row["specimen"] == name)
    case, where = tomllib.loads(specimens.case(row)), {"y": float(row["load_height"])}
    case["outputs"]["top"] = {"quantity": "displacement", "where": where, "direction": "x"}
    return case


def deflection_at(load: float, curve: np.ndarray) -> float:
    """NaN if the curve does not reach the load."""
    rising = curve[: curve[:, 1].argmax() + 1]
    return float(np.interp(load, np.maximum.accumulate(rising[:, 1]), rising[:, 0], right=np.nan))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--figure", type=Path, default=Path("curves.png"))
    options = parser.parse_args()
    members = {
        "VS_B1": (beam(3660, 229, 22.6, 35, (32.2, 190)), "midspan", 434),
        "VS_C3": (beam(6400, 152, 43.5, 70, (25.7, 168)), "midspan", 265),
        "VS_OA1": (beam(3660, 305, 22.6, 18, None), "midspan", 332),
        "lefas_SW11": (wall(options.folder, "SW11"), "top", 260),
        "lefas_SW22": (wall(options.folder, "SW22"), "top", 150),
    }
    figure, rows = Figure((14, 3), layout="constrained"), []
    for axes, (name, (case, output, peak)) in zip(
        figure.subplots(1, 5), members.items(), strict=True
    ):
        result, label = sgpetsc.run(case), name.split("_")[1]
        ours = np.vstack([[0, 0], np.column_stack([result.mean(output), result.mean("load")])])
        test = np.loadtxt(options.folder / f"curve_{name}.csv", delimiter=",", skiprows=1)
        measured, predicted = (deflection_at(0.75 * peak, curve) for curve in (test, ours))
        strength = [peak, round(ours[:, 1].max()), f"{ours[:, 1].max() / peak - 1:+.1%}"]
        rows.append(
            [
                label,
                *strength,
                measured,
                predicted,
                f"{predicted / measured - 1:+.1%}",
                result.status,
            ]
        )
        axes.plot(*test.T, "k.", label="test")
        axes.plot(*ours.T, label="sgpetsc")
        axes.set(title=label, xlabel="displacement (mm)", ylabel="load (kN)", xlim=0, ylim=0)
    axes.legend()
    figure.savefig(options.figure, dpi=90)
    header = [
        "Peak, test (kN)",
        "sgpetsc",
        "Difference",
        "Deflection at 75 %, test (mm)",
        "sgpetsc",
        "Difference",
    ]
    print_table(["Member", *header, "Status"], rows)


if __name__ == "__main__":
    main()
