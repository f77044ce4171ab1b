"""Correlation, fields, Sobol indices, the error check, adaptivity and probabilities of failure."""

import numpy as np
import pytest
from helpers import (
    AREA,
    FORCE,
    LENGTH,
    MODULUS,
    NOMINAL,
    SPECTRAL,
    bar,
    command,
    elastic,
    log_tip,
    lognormal_bar,
    pull,
    random,
    stretch,
    summary_in,
    tie,
    write_case,
)
from scipy import stats

import sgpetsc


@pytest.mark.parametrize("method", SPECTRAL)
@pytest.mark.parametrize("correlation", [0.6, -0.5])
def test_correlated_modulus_and_force(method, correlation):
    result = sgpetsc.run(lognormal_bar(correlation, method=method, degree=6, tolerance=1e-9))
    centre, variance, (a, b, shared) = log_tip(correlation)
    exact = stats.lognorm(np.sqrt(variance), scale=np.exp(centre))
    assert (result.mean("tip")[0], result.std("tip")[0]) == pytest.approx(
        (exact.mean(), exact.std()), 1e-6
    )
    assert result.summary["outputs"]["tip"]["quantiles"]["0.95"] == pytest.approx(
        [exact.ppf(0.95)], 2e-3
    )
    # Given one input, the tip is lognormal too, and this much of its logarithm's variance is fixed.
    given = {"body.modulus": (a - shared) ** 2 / a, "jack.force[0]": (b - shared) ** 2 / b}
    shares = {name: np.expm1(fixed) / np.expm1(variance) for name, fixed in given.items()}
    for name, other in zip(shares, reversed(shares), strict=True):
        expected = {
            "first": [pytest.approx(shares[name], abs=0.01)],
            "total": [pytest.approx(1 - shares[other], abs=0.01)],
        }
        assert result.summary["outputs"]["tip"]["sobol"][name] == expected


def test_correlation_is_that_of_the_physical_variables():
    case = bar(
        elastic(random("weibull", MODULUS, 0.15)), pull(random("gumbel", -FORCE, 0.3)), degree=1
    )
    case["correlations"] = [
        {"between": ["body.modulus", "stages[0].loads[0].force[0]"], "value": 0.7}
    ]
    drawn = sgpetsc.run(case).sample(200_000).inputs
    assert np.corrcoef(list(drawn.values()))[0, 1] == pytest.approx(0.7, abs=0.005)
    assert drawn["stages[0].loads[0].force[0]"].mean() == pytest.approx(-FORCE, rel=0.003)


@pytest.mark.parametrize(
    "analysis",
    [
        {"degree": 3},
        {"method": "collocation", "degree": 3, "hyperbolic": 0.8},
        {"method": "monte-carlo", "sampling": "sobol", "samples": 4096},
    ],
)
def test_bar_with_a_field_of_moduli(analysis):
    field = random("lognormal", MODULUS, 0.15, correlation_length=600, terms=10)
    result = sgpetsc.run(bar(elastic(field), pull(FORCE), elements=10, **analysis))
    x, variance = (np.arange(10) + 0.5) * 100, np.log1p(0.15**2)
    mean = NOMINAL * (1 + 0.15**2)
    std = mean * np.sqrt(np.expm1(variance * np.exp(-np.abs(x[:, None] - x) / 600)).mean())
    assert result.mean("tip")[0] == pytest.approx(mean, rel=1e-4)
    assert result.std("tip")[0] == pytest.approx(std, rel=2e-3)
    assert result.summary["inputs"]["body.modulus"]["variance_kept"] == pytest.approx(1)


def test_a_field_is_one_input_and_a_constant_has_no_indices():
    field = random("lognormal", MODULUS, 0.15, correlation_length=1e7, terms=3)
    case = bar(elastic(field), pull(FORCE), elements=4)
    case["mesh"]["thickness"] = random("lognormal", 50, 0.1)
    outputs = sgpetsc.run(case).summary["outputs"]
    first = np.array([0.15**2, 0.1**2]) / (1.0225 * 1.01 - 1)
    found = [
        outputs["tip"]["sobol"][name]["first"][0] for name in ("body.modulus", "mesh.thickness")
    ]
    assert found == pytest.approx(first, abs=1e-3)
    assert outputs["force"]["sobol"]["body.modulus"] == {"first": [0], "total": [0]}


def test_ft_and_the_modulus_follow_the_strength_with_scatter_of_their_own():
    concrete = {
        "type": "concrete",
        "fcm": random("uniform", 38, 0.1),
        "ft_factor": random("uniform", 1, 0.2),
    }
    concrete["alpha_e"] = random("uniform", 1, 0.1)
    result = sgpetsc.run(bar(concrete, stretch(2e-4, 400), method="monte-carlo", samples=16))
    drawn = result.sample(16)
    fcm, factor, alpha = (drawn.inputs[f"body.{key}"] for key in ("fcm", "ft_factor", "alpha_e"))
    np.testing.assert_allclose(
        drawn.peaks["force"] / AREA, factor * 0.3 * (fcm - 8) ** (2 / 3), 0.005
    )
    np.testing.assert_allclose(
        drawn.outputs["force"][:, 0] / AREA / 5e-7, 21_500 * alpha * np.cbrt(fcm / 10), 1e-6
    )


def test_galerkin_converges_on_a_cracking_wall_under_negative_weights():
    """Degree 2 on a sparse grid is rough here, so this asks only for the right answer roughly."""
    overrides = {
        "outputs.top.thresholds": [],
        "analysis.quadrature": "smolyak",
        "analysis.degree": 2,
        "materials.concrete.fcm.terms": 3,
    }
    overrides |= {"materials.concrete.ft_factor.cov": 0.1, "stages.1.loads.0.force": [80_000, 0]}
    galerkin = sgpetsc.run("field", overrides=overrides | {"analysis.method": "galerkin"})
    sampling = {
        "analysis.method": "monte-carlo",
        "analysis.sampling": "sobol",
        "analysis.samples": 1024,
    }
    sampled = sgpetsc.run("field", overrides=overrides | sampling)
    assert galerkin.status == "completed"
    assert galerkin.field("cracked").mean.max() > 0.9
    assert galerkin.mean("top")[-1] == pytest.approx(sampled.mean("top")[-1], rel=0.02)
    assert galerkin.std("top")[-1] == pytest.approx(sampled.std("top")[-1], rel=0.1)


def yielding_tie(fy, increments, **analysis):
    """It carries 480 MPa, which some realizations do only by hardening."""
    case = tie(
        {"fy": fy, "hardening": 4000}, pull(480 * 0.1 * AREA, increments), degree=2, **analysis
    )
    case["outputs"]["tip"]["thresholds"] = [4.0]
    return case


TIES = {
    "uniform": (random("uniform", 500, 0.1), stats.uniform(500 - 50 * 3**0.5, 100 * 3**0.5)),
    "lognormal": (
        random("lognormal", 520, 0.06),
        stats.lognorm(np.log1p(0.0036) ** 0.5, scale=520 / 1.0036**0.5),
    ),
}


@pytest.mark.parametrize("method", SPECTRAL)
def test_a_poor_expansion_is_not_passed_off_as_good(method):
    result = sgpetsc.run(yielding_tie(TIES["uniform"][0], 4, method=method))
    (warning,) = result.warnings
    assert all(words in warning for words in ('"tip" is inaccurate', "increment 4", "target_error"))
    assert sgpetsc.run(yielding_tie(TIES["uniform"][0], 4, check_samples=0)).warnings == []


@pytest.mark.parametrize("method", SPECTRAL)
@pytest.mark.parametrize(
    ("name", "increments"), [("uniform", 1), ("uniform", 20), ("lognormal", 10)]
)
def test_adaptivity_resolves_a_tie_that_yields_in_some_realizations(name, increments, method):
    given, fy = TIES[name]
    result = sgpetsc.run(yielding_tie(given, increments, method=method, target_error=0.005))
    assert result.warnings == []
    plastic = [
        fy.expect(lambda f, n=n: (LENGTH * (480 - f) * (1 / 4000 - 1 / 200_000)) ** n, ub=480)
        for n in (1, 2)
    ]
    assert result.mean("tip")[-1] == pytest.approx(2.4 + plastic[0], rel=1e-3)
    assert result.std("tip")[-1] == pytest.approx(np.sqrt(plastic[1] - plastic[0] ** 2), rel=0.01)
    exceedance = result.summary["outputs"]["tip"]["exceedance"][0][-1]
    assert exceedance == pytest.approx(fy.cdf(480 - 1.6 / 0.245), abs=0.005)
    assert result.field("displacement").std.max() == pytest.approx(result.std("tip")[-1])


def test_adaptivity_raises_the_degree_where_the_response_is_smooth():
    result = sgpetsc.run(lognormal_bar(method="collocation", degree=2, target_error=1e-3))
    (piece,) = result.summary["pieces"]
    # Degree p leaves about s^p / √(p + 1)! of σ, and here s = 0.35: 1.4e-3 for p = 4.
    assert (piece["degree"], result.warnings) == (6, [])


def test_a_target_that_the_budget_cannot_meet_is_reported():
    result = sgpetsc.run(yielding_tie(TIES["uniform"][0], 1, target_error=1e-5, max_solves=150))
    assert result.summary["solves"] <= result.summary["max_solves"] == 150
    assert "misses target_error" in result.warnings[0]


@pytest.mark.parametrize("method", SPECTRAL)
def test_a_part_that_collapses_becomes_a_probability_and_the_rest_goes_on(method, tmp_path):
    concrete = {"type": "concrete", "fcm": 38, "modulus": MODULUS, "ft": random("normal", 3, 0.1)}
    case = bar(concrete, pull(2.6 * AREA, 10), method=method, target_error=0.01)
    case["outputs"]["force"]["scale"] = 1 / AREA
    done = command("run", write_case(tmp_path / "bar.toml", case), "--out", tmp_path, ranks=2)
    assert done.returncode == 0, done.stderr
    summary, ft, loads = summary_in(tmp_path), stats.norm(3, 0.3), 0.26 * np.arange(1, 11)
    np.testing.assert_allclose(summary["collapse_probability"], ft.cdf(loads), atol=0.002)
    assert summary["outputs"]["tip"]["mean"][-1] == pytest.approx(2.6 * LENGTH / MODULUS)
    assert summary["outputs"]["force"]["peak"]["mean"] == pytest.approx(
        0.26 * ft.sf(loads).sum(), abs=0.001
    )
    drawn = sgpetsc.load(tmp_path).sample(20_000)
    assert np.mean(np.isnan(drawn.outputs["tip"][:, -1]) != (drawn.inputs["body.ft"] < 2.6)) < 0.002


def test_a_failed_check_sample_is_a_warning():
    concrete = {"type": "concrete", "fcm": 38, "ft": random("uniform", 3, 0.1)}
    case = bar(concrete, pull(2.6 * AREA, 2), method="collocation", degree=1, quadrature_points=2)
    assert "check samples failed" in sgpetsc.run(case).warnings[0]


def test_the_field_example_agrees_with_monte_carlo():
    sampling = {
        "analysis.method": "monte-carlo",
        "analysis.sampling": "sobol",
        "analysis.samples": 4096,
        "analysis.seed": 1,
    }
    result, sampled = sgpetsc.run("field"), sgpetsc.run("field", overrides=sampling)
    assert len(result.expansion("top").basis.distributions) >= 10
    np.testing.assert_allclose(result.mean("top")[1:], sampled.mean("top")[1:], 0.005)
    np.testing.assert_allclose(result.std("top")[1:], sampled.std("top")[1:], 0.03)
