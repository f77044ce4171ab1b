"""The peaks of members of the default concrete, against their tests among others."""

import numpy as np
import pytest
from helpers import AREA, bar, pull, random, stretch

import sgpetsc
from sgpetsc.report.overview import findings

FCM = 38
CONCRETE = {"type": "concrete", "fcm": FCM}


def test_under_force_control_the_end_of_strength_is_called_that():
    result = sgpetsc.run(bar(CONCRETE, pull(-50 * AREA, 10)))
    assert (result.status, result.increments) == ("stopped", 7)
    assert "ran out of strength" in result.summary["stop_reason"]
    assert "up to a total load of (-189.06, 0) kN" in result.summary["stop_reason"]


@pytest.mark.parametrize("method", ["galerkin", "collocation", "monte-carlo"])
def test_the_resistance_of_a_prism_is_its_strength(method):
    case = bar(CONCRETE | {"fcm": random("uniform", FCM, 0.1)}, stretch(-0.006, 60), method=method)
    case["analysis"] |= {"samples": 512, "sampling": "sobol"}
    case["outputs"]["force"] |= {"direction": "x", "scale": 1 / AREA}
    peak = sgpetsc.run(case).summary["outputs"]["force"]["peak"]
    assert (peak["mean"], peak["std"]) == pytest.approx((FCM, 0.1 * FCM), rel=0.003)
    assert peak["quantiles"]["0.05"] == pytest.approx(FCM * (1 - 0.09 * np.sqrt(3)), rel=0.003)
    governed = peak["governed_by"]
    assert (governed["cause"], governed["crushing"]["where"], governed["at_last_increment"]) == (
        "crushing",
        [500, 50],
        0,
    )


@pytest.mark.parametrize(("increments", "is_coarse"), [(6, True), (60, False)])
def test_a_peak_between_coarse_increments_is_pointed_out(increments, is_coarse):
    result = sgpetsc.run(
        bar(CONCRETE, stretch(-0.0066, increments)), overrides={"outputs.force.direction": "x"}
    )
    assert any("more increments" in line for line in findings(result)) == is_coarse


def test_beam_b1_against_vecchio_and_shims_test():
    result = sgpetsc.run("b1")
    load = result.mean("load")
    assert result.status == "completed"
    assert load.max() == pytest.approx(434, rel=0.1)
    rising = slice(load.argmax())
    assert np.interp(0.75 * 434, load[rising], result.mean("midspan")[rising]) == pytest.approx(
        11.2, rel=0.2
    )


def test_lefas_wall_passes_its_measured_peak_on_any_mesh_and_steps():
    def load(**overrides):
        return sgpetsc.run(
            "lefas", overrides=overrides | {"analysis.method": "deterministic"}
        ).mean("load")

    usual = load()
    assert usual.max() == pytest.approx(150, rel=0.1)
    assert usual[-1] < 0.9 * usual.max()
    assert load(**{"stages.1.increments": 120}).max() == pytest.approx(usual.max(), rel=0.05)
    assert load(**{"mesh.nx": [6, 14, 6], "mesh.ny": [48, 2, 2]}).max() == pytest.approx(
        usual.max(), rel=0.05
    )


def test_all_methods_agree_on_the_resistance_of_a_wall():
    coarse = {
        "mesh.nx": [1, 3, 1],
        "mesh.ny": [8, 1, 1],
        "stages.1.increments": 30,
        "analysis.degree": 3,
    }
    coarse |= {
        "analysis.samples": 256,
        "analysis.sampling": "sobol",
        "stages.1.loads.0.displacement.x": 36,
    }
    results = [
        sgpetsc.run("lefas", overrides=coarse | {"analysis.method": m})
        for m in ("monte-carlo", "collocation", "galerkin")
    ]
    sampled, *spectral = (result.summary["outputs"]["load"]["peak"] for result in results)
    assert [result.status for result in results] == ["completed"] * 3
    assert (
        results[0].summary["samples"]["failed"][-1],
        sampled["governed_by"]["at_last_increment"],
    ) == (0, 0)
    for peak in spectral:
        assert peak["mean"] == pytest.approx(sampled["mean"], rel=0.003)
        assert peak["std"] == pytest.approx(sampled["std"], rel=0.1)


def test_the_wall_with_an_opening_is_weaker_than_its_bars_in_bending_and_passes_its_peak():
    result = sgpetsc.run("opening", overrides={"analysis.method": "deterministic"})
    shear = result.mean("shear")
    tension = 550 * np.pi * (4 * 8**2 * 2860 + 2 * 4**2 * 15 * 1500)
    bending = (1.4 * tension + 650_000 * 1500) / 2700 / 1000
    assert result.status == "completed"
    assert shear[-1] < 0.9 * shear.max()
    assert 0.4 * bending < shear.max() < bending
