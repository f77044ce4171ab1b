"""Single elements against the published curves."""

import numpy as np
import pytest
from helpers import AREA, LENGTH, bar, random, stretch, tie

import sgpetsc

PAPER = {"type": "concrete", "model": "paper", "fc": 25}
FCM, PEAK = 33, 0.0022
MODULUS, FT = 21_500 * 3.3 ** (1 / 3), 0.3 * 25 ** (2 / 3)


def curve(case):
    result = sgpetsc.run(case, overrides={"analysis.tolerance": 1e-10})
    assert result.status == "completed"
    return result.mean("tip") / LENGTH, result.mean("force") / AREA, result


def test_compression_follows_the_model_code_and_then_crushes():
    case = bar(PAPER, stretch(-0.005, 40))
    case["outputs"]["modulus"] = {"quantity": "tangent_modulus"}
    strain, stress, result = curve(case)
    k, eta, whole = MODULUS * PEAK / FCM, -strain / PEAK, -strain < 0.00349
    expected = -FCM * (k * eta - eta**2) / (1 + (k - 2) * eta)
    slope = FCM / PEAK * (k - 2 * eta - (k - 2) * eta**2) / (1 + (k - 2) * eta) ** 2
    np.testing.assert_allclose(stress[whole], expected[whole], 1e-8)
    np.testing.assert_allclose(result.mean("modulus")[whole], slope[whole], 1e-6)
    np.testing.assert_allclose(stress[-strain > 0.0037], 0, atol=1e-8)


def test_a_low_modulus_never_turns_compression_into_tension():
    _, stress, _ = curve(bar(PAPER | {"alpha_e": 0.4}, stretch(-0.006, 120)))
    assert stress.max() < 1e-8
    assert stress.min() == pytest.approx(-FCM, rel=2e-3)


def test_tension_is_bilinear_then_softens_and_the_crack_is_remembered():
    stages = stretch(0.001, 100), stretch(-0.0012, 12), stretch(0.0026, 26)
    strain, stress, _ = curve(bar(PAPER, *stages))
    envelope = np.interp(strain, [0, 0.9 * FT / MODULUS, 0.00015, 0.002], [0, 0.9 * FT, FT, 0])
    inside = (np.arange(len(strain)) >= 100) & (strain < 0.001)
    expected = np.where(inside, envelope[99] * strain / 0.001, envelope)
    np.testing.assert_allclose(stress[strain > 0], expected[strain > 0], atol=1e-8)
    assert stress[111] == pytest.approx(-0.0002 * MODULUS, rel=0.06)  # the crack has closed


def test_tension_of_strong_soft_concrete_still_peaks_at_ft():
    material = PAPER | {"ft": 5, "modulus": 20_000}
    _, stress, _ = curve(bar(material, stretch(0.0005, 20)))
    assert stress[:10] == pytest.approx(0.5 * np.arange(1, 11))
    assert stress[10:].max() < 5


@pytest.mark.parametrize(("fc", "ft"), [(25, 2.6), (50, 4.1), (80, 4.8), (120, 5.6)])
def test_default_tensile_strength_is_that_of_the_model_codes_table(fc, ft):
    _, stress, _ = curve(bar(PAPER | {"fc": fc}, stretch(0.0003, 30)))
    assert stress.max() == pytest.approx(ft, abs=0.05)


def test_shear_across_an_open_crack_follows_al_mahaidi():
    case = bar(PAPER, stretch(0.001, 5))
    slide = {"where": {"x": LENGTH}, "displacement": {"y": 0.01}}
    case["stages"].append({"increments": 1, "loads": [slide]})
    case["stages"][0]["loads"][0]["displacement"]["y"] = 0
    case["supports"] = [{"where": {"x": 0}, "fix": ["x", "y"]}]
    case["outputs"]["shear"] = {"quantity": "stress", "direction": "xy"}
    retained = 0.4 * MODULUS / 2.4 / (0.001 / (FT / MODULUS))
    assert curve(case)[2].mean("shear")[-1] == pytest.approx(retained * 0.01 / LENGTH, rel=1e-8)


def test_steel_is_bilinear_unloads_elastically_and_breaks():
    steel = {"fy": 500, "hardening": 2000, "ultimate_strain": 0.05}
    strain, stress, _ = curve(tie(steel, stretch(0.01, 10), stretch(-0.002, 2), stretch(0.06, 60)))
    loading = np.minimum(200_000 * strain, 500 + 2000 * (strain - 0.0025))
    expected = np.minimum(loading, 515 + 200_000 * (strain - 0.01) + 1e9 * (np.arange(72) < 10))
    whole = strain < 0.0501
    np.testing.assert_allclose(stress[whole] / 0.1, expected[whole], 1e-7)
    np.testing.assert_allclose(stress[strain > 0.056], 0, atol=1e-6)


@pytest.mark.parametrize(("steel", "fu"), [({}, 575), ({"fu": 650}, 650), ({"fu": 500}, 500)])
def test_a_bare_bar_carries_fu_until_its_ultimate_strain(steel, fu):
    strain, stress, _ = curve(tie({"fy": 500} | steel, stretch(0.12, 120)))
    np.testing.assert_allclose(stress[(strain > 0.07) & (strain < 0.0995)] / 0.1, fu, 1e-6)
    assert (stress.max() / 0.1, stress[-1]) == pytest.approx((fu, 0), abs=1e-3)


@pytest.mark.parametrize(("fu", "mean"), [({}, 575), ({"fu": 500}, 500 + 50 * 3**0.5 / 4)])
def test_fu_follows_a_random_fy_and_is_never_below_it(fu, mean):
    steel = {"fy": random("uniform", 500, 0.1)} | fu
    case = tie(steel, stretch(0.08, 8), method="monte-carlo", samples=512, sampling="sobol")
    peak = sgpetsc.run(case).summary["outputs"]["force"]["peak"]
    assert peak["mean"] / AREA / 0.1 == pytest.approx(mean, rel=1e-3)
