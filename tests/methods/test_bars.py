"""Bars whose statistics have closed forms, by every method."""

import numpy as np
import pytest
from helpers import AREA, LENGTH, bar, elastic, pull, random, stretch, tie

import sgpetsc

SPECTRAL = ["galerkin", "collocation"]
FORCE, MODULUS = 50_000.0, 30_000.0
NOMINAL = FORCE * LENGTH / (AREA * MODULUS)


def uniform_bar(**analysis):
    """Its tip moves NOMINAL / X, with X uniform between LOW and HIGH."""
    return bar(elastic(random("uniform", MODULUS, 0.2)), pull(FORCE, 2), elements=3, **analysis)


LOW, HIGH = 1 - 0.2 * np.sqrt(3), 1 + 0.2 * np.sqrt(3)
MEAN = NOMINAL * np.log(HIGH / LOW) / (HIGH - LOW)
STD = np.sqrt(NOMINAL**2 / (LOW * HIGH) - MEAN**2)


@pytest.mark.parametrize(
    "analysis",
    [
        {"method": "collocation"},
        {"preconditioner": "mb"},
        {"preconditioner": "ahgs", "stiffness_degree": 0},
        {"preconditioner": "kronecker", "newton": "plain"},
        {"preconditioner": "truncated-ahgs", "quadrature": "smolyak"},
    ],
)
def test_uniform_modulus(analysis):
    case = uniform_bar(degree=8, tolerance=1e-10, **analysis)
    case["outputs"]["tip"]["thresholds"] = [1.1 * NOMINAL]
    result = sgpetsc.run(case)
    assert result.warnings == []
    assert result.mean("tip") == pytest.approx([MEAN / 2, MEAN], rel=1e-9)
    assert result.std("tip") == pytest.approx([STD / 2, STD], rel=1e-8)
    probability = (1 / 1.1 - LOW) / (HIGH - LOW)
    assert result.summary["outputs"]["tip"]["exceedance"] == [
        pytest.approx([0, probability], abs=1e-4)
    ]
    assert result.quantile("tip", 0.9)[-1] == pytest.approx(
        NOMINAL / (LOW + 0.1 * (HIGH - LOW)), 1e-4
    )
    u, density = result.pdf("tip", bins=30)
    np.testing.assert_allclose(density, NOMINAL / u**2 / (HIGH - LOW), 0.005)


@pytest.mark.parametrize("sampling", ["random", "latin-hypercube", "sobol"])
def test_monte_carlo_is_within_its_standard_error(sampling):
    result = sgpetsc.run(uniform_bar(method="monte-carlo", samples=4096, sampling=sampling))
    error = 4 * STD / np.sqrt(4096) / (1 if sampling == "random" else 50)
    assert result.mean("tip")[-1] == pytest.approx(MEAN, abs=error)
    assert result.std("tip")[-1] == pytest.approx(STD, abs=error)
    drawn = result.sample(4096)
    np.testing.assert_allclose(
        drawn.outputs["tip"][:, -1] * drawn.inputs["body.modulus"], NOMINAL * MODULUS
    )


@pytest.mark.parametrize("method", SPECTRAL)
def test_fields_have_their_closed_forms(method):
    result = sgpetsc.run(uniform_bar(method=method, degree=8, tolerance=1e-10))
    x = result.points[:, 0] / LENGTH
    np.testing.assert_allclose(result.field("displacement").std[:, 0], STD * x, atol=1e-8)
    np.testing.assert_allclose(result.expansion("strain", 1).mean[:, 0], MEAN / 2 / LENGTH)
    np.testing.assert_allclose(result.expansion("stress").mean[:, 0], FORCE / AREA)
    np.testing.assert_allclose(result.field("stress").std, 0, atol=1e-4)
    np.testing.assert_allclose(result.expansion("tangent_modulus")([[25_000.0]]), 25_000)
    ends = FORCE / 2 * ((x == 1) * 1 - (x == 0))
    np.testing.assert_allclose(result.field("internal_force").mean[:, 0], ends, atol=1e-4)


@pytest.mark.parametrize("method", SPECTRAL)
@pytest.mark.parametrize("quadrature", ["tensor", "smolyak", "regression"])
def test_random_modulus_load_and_thickness(method, quadrature):
    case = bar(elastic(random("lognormal", MODULUS, 0.15)), pull(random("gumbel", FORCE, 0.2)))
    case["mesh"]["thickness"] = random("lognormal", 50, 0.05)
    case["analysis"] = {"method": method, "quadrature": quadrature, "degree": 5, "tolerance": 1e-9}
    result = sgpetsc.run(case)
    factor = (1 + 0.15**2) * (1 + 0.05**2)
    assert result.mean("tip")[0] == pytest.approx(NOMINAL * factor, rel=1e-6)
    assert result.std("tip")[0] == pytest.approx(
        NOMINAL * factor * np.sqrt(factor * 1.04 - 1), 1e-5
    )


@pytest.mark.parametrize("method", SPECTRAL)
def test_yielded_tie_under_prescribed_random_displacement(method):
    stage = stretch(0.01, 4)
    stage["loads"][0]["factor"] = random("uniform", 1, 0.1)
    result = sgpetsc.run(tie({"fy": random("normal", 500, 0.06)}, stage, method=method, degree=2))
    area = 0.1 * AREA
    assert result.mean("force")[-1] == pytest.approx(area * (0.99 * 500 + 2000 * 0.01), rel=1e-7)
    assert result.std("force")[-1] == pytest.approx(area * np.hypot(0.99 * 30, 2), rel=1e-6)
    assert result.summary["outputs"]["force"]["peak"]["std"] == pytest.approx(
        result.std("force")[-1]
    )


def test_a_stage_adds_to_what_earlier_stages_left():
    stages = pull(FORCE, 2), stretch(0.001, 2), pull(FORCE)
    result = sgpetsc.run(bar(elastic(MODULUS), *stages))
    expected = [NOMINAL / 2, NOMINAL, NOMINAL + 0.5, NOMINAL + 1, NOMINAL + 1]
    assert result.mean("tip") == pytest.approx(expected)
    assert result.mean("force") == pytest.approx(np.multiply(expected, FORCE / NOMINAL))


def test_a_mean_that_varies_in_space():
    mean = {"x": [0, LENGTH], "values": [20_000, 40_000]}
    result = sgpetsc.run(
        bar(elastic(random("uniform", mean, 0.2)), pull(FORCE), elements=4, degree=8)
    )
    softness = np.mean(MODULUS / np.array([22_500, 27_500, 32_500, 37_500]))
    assert (result.mean("tip")[0], result.std("tip")[0]) == pytest.approx(
        (softness * MEAN, softness * STD), 1e-5
    )


def test_galerkin_with_as_many_points_as_terms_is_collocation():
    steel = {"fy": random("uniform", 500, 0.1), "hardening": 2000}
    case = tie(steel, pull(260_000, 3), degree=3, tolerance=1e-11)
    galerkin, collocation = (
        sgpetsc.run(
            case, overrides={"analysis.method": m, "analysis.quadrature_points": 4}
        ).expansion("tip")
        for m in SPECTRAL
    )
    np.testing.assert_allclose(galerkin.coefficients, collocation.coefficients, 1e-7)
    richer = sgpetsc.run(case).expansion("tip")
    assert np.abs(richer.coefficients - collocation.coefficients).max() > 0.01


def brittle_bar(**analysis):
    """Its strength is uniform between 2 and 4 MPa, and each increment adds 0.5 MPa up to 3."""
    strength = {"distribution": "uniform", "lower": 2, "upper": 4}
    concrete = {"type": "concrete", "model": "paper", "fcm": 38, "ft": strength}
    return bar(concrete, pull(3 * AREA, 6), **analysis)


def test_failed_samples_are_counted_and_bound_the_exceedance():
    case = brittle_bar(method="monte-carlo", samples=400, sampling="latin-hypercube")
    case["outputs"]["force"]["thresholds"] = [2.9 * AREA]
    result = sgpetsc.run(case)
    summary = result.summary
    assert (result.status, summary["samples"]["total"]) == ("completed", 400)
    assert summary["samples"]["failed"] == [0, 0, 0, 0, 100, 200]
    assert summary["collapse_probability"] == [0, 0, 0, 0, 0.25, 0.5]
    assert "200 of 400 samples failed" in result.warnings[0]
    (bounds,) = summary["outputs"]["force"]["exceedance_bounds"]
    assert (bounds["lower"][-2:], bounds["upper"][-2:]) == ([0, 0.5], [0.25, 1])


@pytest.mark.parametrize("method", [*SPECTRAL, "deterministic", "monte-carlo"])
def test_a_run_beyond_the_strength_stops_and_says_where(method):
    case = brittle_bar(method=method, samples=50)
    case["stages"] = [pull(9 * AREA, 5)]
    result = sgpetsc.run(case)
    reached = 2 if method == "monte-carlo" else 1
    assert (result.status, result.increments) == ("stopped", reached)
    assert f"({9 * reached}, 0) kN" in result.summary["stop_reason"]
    assert "strength" in result.summary["stop_reason"]
    assert result.field_increments("stress") == list(range(1, reached + 1))
