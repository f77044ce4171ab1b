"""Bars, thickness, weight and loads, against hand calculations."""

import numpy as np
import pytest
from helpers import AREA, LENGTH, bar, elastic, pull, random, stretch, tie

import sgpetsc


def strained(angle, **steel):
    """The force that strains a soft 1000 by 100 block by 0.001 along x, with all nodes held."""
    case = bar(elastic(1e-9), stretch(0.001))
    case["supports"][1] = {"fix": ["y"]}
    case["materials"]["steel"] = {"type": "steel", "fy": 500}
    key = "bars" if "points" in steel else "reinforcement"
    case[key] = [{"material": "steel", **steel} | ({} if key == "bars" else {"angle": angle})]
    return sgpetsc.run(case).mean("force")[0]


@pytest.mark.parametrize(
    ("steel", "area"),
    [
        ({"ratio": 0.02}, 100),
        ({"diameter": 8, "count": 3}, 3 * 16 * np.pi),
        ({"diameter": 8, "spacing": 200}, 16 * np.pi / 2),
        ({"diameter": 8, "spacing": 200, "count": 2}, 16 * np.pi),
        ({"area": 50, "count": 2, "points": [[0, 37], [410, 37], [1000, 37]]}, 100),
        (
            {"diameter": 10, "points": [[1000, 0], [0, 0]], "copies": 3, "spacing": [0, 50]},
            75 * np.pi,
        ),
    ],
)
def test_steel_as_engineers_write_it(steel, area):
    assert strained(0, **steel) == pytest.approx(200 * area, rel=1e-7)


def test_inclined_steel():
    assert strained(60, ratio=0.02) == pytest.approx(200 * 100 / 16, rel=1e-7)
    cos = 1000 / np.hypot(1000, 100)
    assert strained(0, area=50, points=[[0, 0], [1000, 100]]) == pytest.approx(
        200 * 50 * cos**3, 1e-7
    )


def test_a_bar_on_the_line_between_elements_counts_once():
    case = bar(elastic(1000), pull(10_000), elements=7)
    case["mesh"]["ny"] = [2]
    case["stages"] = [stretch(0.001)]
    case["materials"]["steel"] = {"type": "steel", "fy": 500}
    case["bars"] = [{"material": "steel", "area": 1e-3, "points": [[0, 50], [LENGTH, 50]]}]
    assert sgpetsc.run(case).mean("force")[0] == pytest.approx(AREA + 0.2, abs=1e-5)


def test_a_bar_cannot_cross_an_opening():
    with pytest.raises(
        sgpetsc.CaseError, match=r"bars\[1\]: the bar is outside the member at \(1000, 1"
    ):
        sgpetsc.run("opening", overrides={"bars.1.points": [[1000, 300], [1000, 2400]]})


def test_varying_thickness_and_later_regions():
    case = bar(elastic(1000), pull(500), elements=4)
    case["mesh"]["thickness"] = {"x": [0, 500], "values": [20, 60]}
    case["materials"]["stiff"] = elastic(4000)
    case["regions"].append({"material": "stiff", "where": {"x": [500, 1000]}, "thickness": 10})
    expected = 500 * 250 / 100 * (1 / 30_000 + 1 / 50_000 + 2 / 40_000)
    assert sgpetsc.run(case).mean("tip")[0] == pytest.approx(expected)


def test_a_column_under_its_own_weight_with_a_random_thickness():
    case = {
        "mesh": {
            "x": [0, 200],
            "nx": [2],
            "y": [0, 3000],
            "ny": [5],
            "thickness": random("uniform", 100, 0.1),
        },
        "materials": {"body": elastic(30_000)},
        "supports": [{"where": {"y": 0}, "fix": ["x", "y"]}],
        "stages": [{"increments": 1, "loads": [{"unit_weight": 25e-6}]}],
        "outputs": {
            "top": {"quantity": "displacement", "where": {"y": 3000}, "direction": "-y"},
            "base": {"quantity": "reaction", "where": {"y": 0}, "direction": "y"},
        },
    }
    result = sgpetsc.run(case, overrides={"analysis.tolerance": 1e-10})
    assert (result.mean("base")[0], result.std("base")[0]) == pytest.approx((1500, 150))
    assert (result.mean("top")[0], result.std("top")[0]) == pytest.approx(
        (25e-6 * 3000**2 / 60_000, 0), abs=1e-11
    )


def test_a_random_steel_ratio():
    case = tie({"fy": 500, "hardening": 0}, stretch(0.004, 2), ratio=random("beta", 0.02, 0.1))
    peak = sgpetsc.run(case).summary["outputs"]["force"]["peak"]
    assert (peak["mean"], peak["std"]) == pytest.approx((10 * AREA, AREA), rel=1e-6)


def test_a_force_is_spread_by_length_over_uneven_elements():
    case = bar(elastic(1000, 0.3), pull(5000))
    case["mesh"] |= {"y": [0, 10, 100], "ny": [1, 2]}
    case["supports"][1]["where"] = {"x": 0, "y": 0}
    np.testing.assert_allclose(sgpetsc.run(case).field("stress").mean, [[1, 0, 0]] * 3, atol=1e-7)
