"""The rotating-crack concrete against its published laws, and members against their tests."""

import numpy as np
import pytest
from helpers import AREA, LENGTH, bar, pull, random, stretch

import sgpetsc
from sgpetsc.results.overview import findings

FCM = 38
CONCRETE = {"type": "concrete", "fcm": FCM}
MODULUS, FT = 21_500 * 3.8 ** (1 / 3), 0.3 * 30 ** (2 / 3)


def push(size, **moves):
    return {"where": {next(iter(moves)): size}, "displacement": moves}


def cube(size, *stages, **material):
    """One square element of unit thickness, whose outputs are its stresses."""
    case = {
        "mesh": {"x": [0, size], "nx": [1], "y": [0, size], "ny": [1], "thickness": 1},
        "materials": {"concrete": CONCRETE | material},
        "supports": [{"where": {axis: 0}, "fix": [axis]} for axis in "xy"],
        "stages": [{"increments": count, "loads": loads} for count, *loads in stages],
        "outputs": {axis: {"quantity": "stress", "direction": axis} for axis in "xy"},
    }
    result = sgpetsc.run(case)
    assert result.status == "completed"
    return result


@pytest.mark.parametrize("size", [25, 100, 300])
def test_a_crack_takes_the_fracture_energy_whatever_the_element(size):
    stress = cube(size, (3000, push(size, x=0.3))).mean("x")
    assert stress.max() == pytest.approx(FT, rel=0.005)
    assert stress.sum() * 1e-4 == pytest.approx(0.073 * FCM**0.18, rel=0.005)


@pytest.mark.parametrize("size", [25, 100, 300])
def test_crushing_takes_its_energy_whatever_the_element(size):
    stress = -cube(size, (1500, push(size, x=-3))).mean("x")
    assert stress.max() == pytest.approx(FCM, rel=0.001)
    assert stress[stress.argmax() :].sum() * 0.002 == pytest.approx(8.8 * np.sqrt(FCM), rel=0.005)


def test_equal_biaxial_compression_gains_kupfers_16_percent():
    result = cube(100, (100, push(100, x=-0.4), push(100, y=-0.4)))
    assert -result.mean("x").min() == pytest.approx(1.16 * FCM, rel=0.005)


@pytest.mark.parametrize(("fcm", "opening"), [(25, 0.002), (38, 0.006), (80, 0.004)])
def test_cracks_along_a_strut_weaken_it_after_hsu(fcm, opening):
    result = cube(
        100, (10, push(100, y=100 * opening)), (100, push(100, x=-0.5)), fcm=fcm, poisson=0
    )
    expected = min(0.9, 5.8 / np.sqrt(fcm)) / np.sqrt(1 + 600 * opening)
    assert -result.mean("x").min() == pytest.approx(expected * fcm, rel=0.002)


def test_cracks_turn_with_the_strain():
    case = bar(CONCRETE | {"poisson": 0}, stretch(0.0002, 5))
    case["supports"] = [{"where": {"x": 0}, "fix": ["x", "y"]}]
    case["stages"][0]["loads"][0]["displacement"]["y"] = 0
    case["stages"].append(
        {"increments": 5, "loads": [{"where": {"x": LENGTH}, "displacement": {"y": 0.6}}]}
    )
    xx, yy, xy = sgpetsc.run(case).field("stress").mean[0]
    assert 2 * xy / (xx - yy) == pytest.approx(0.0006 / 0.0002)


def reinforced(ratio, *stages, **steel):
    case = bar(CONCRETE | {"fracture_energy": 0.01}, *stages, tolerance=1e-9)
    case["materials"]["steel"] = {"type": "steel", "fy": 500, **steel}
    case["reinforcement"] = [{"material": "steel", "angle": 0, "ratio": ratio}]
    return sgpetsc.run(case)


@pytest.mark.parametrize("ratio", [0.01, 0.04])
def test_tension_stiffening_follows_bentz_and_ends_when_the_bars_yield(ratio):
    result = reinforced(ratio, stretch(0.004, 400), hardening=0)
    strain, stress = result.mean("tip") / LENGTH, result.mean("force") / AREA
    stiffening = 0.31 * np.sqrt(FCM) / (1 + np.sqrt(3.6 * 12 / (4 * ratio) * strain))
    expected = np.minimum(ratio * 200_000 * strain + stiffening, ratio * 500)
    np.testing.assert_allclose(stress[strain > 0.0005], expected[strain > 0.0005], 1e-3)


def test_a_bar_in_concrete_hardens_and_breaks():
    result = reinforced(0.02, stretch(0.06, 120))
    stress = result.mean("force") / AREA / 0.02
    assert stress.max() == pytest.approx(500 + 4000 * (0.05 - 0.0025), rel=1e-3)
    assert stress[-1] == pytest.approx(0, abs=1e-3)
    assert result.summary["outputs"]["force"]["peak"]["governed_by"]["cause"] == "steel yield"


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
