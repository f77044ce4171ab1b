"""Probabilities of failure of members with known answers."""

import numpy as np
import pytest
from helpers import (
    AREA,
    SPECTRAL,
    command,
    log_tip,
    lognormal_bar,
    random,
    stretch,
    summary_in,
    tie,
    write_case,
)
from scipy import integrate, stats

import sgpetsc


@pytest.mark.parametrize("method", [*SPECTRAL, "monte-carlo"])
def test_a_probability_of_1e_5_comes_from_exact_solves(method):
    centre, variance, _ = log_tip(0.4)
    threshold = np.exp(centre + stats.norm.isf(1e-5) * np.sqrt(variance))
    case = lognormal_bar(0.4, method=method, degree=1, samples=100)
    case["limit_states"] = {"sag": {"output": "tip", "threshold": threshold}}
    case["outputs"]["tip"]["thresholds"] = [threshold]
    summary = sgpetsc.run(case).summary
    found = summary["limit_states"]["sag"]
    assert found["probability"] == pytest.approx(1e-5, rel=0.2)
    assert found["beta"] == pytest.approx(4.265, abs=0.05)
    assert (
        found["interval"][0]
        < found["probability"]
        < found["interval"][1]
        < 1.3 * found["interval"][0]
    )
    assert found["solves"] <= 5000


def test_a_threshold_far_in_the_tail_is_not_left_to_the_expansion():
    centre, variance, _ = log_tip()
    case = lognormal_bar(degree=3)
    case["outputs"]["tip"]["thresholds"] = [
        np.exp(centre + stats.norm.isf(1e-5) * np.sqrt(variance)),
        1e6,
    ]
    exceedance = sgpetsc.run(case).summary["outputs"]["tip"]["exceedance"]
    assert exceedance == [[pytest.approx(1e-5, rel=0.2)], [0]]


def test_resistance_against_a_random_demand_on_any_number_of_ranks(tmp_path):
    case = tie(
        {"fy": random("normal", 500, 0.06), "hardening": 0}, stretch(0.005, 2), method="collocation"
    )
    case["outputs"]["force"]["scale"] = 10 / AREA
    case["limit_states"] = {"tie": {"output": "force", "demand": random("gumbel", 220, 0.15)}}
    scale = 33 * np.sqrt(6) / np.pi
    demand = stats.gumbel_r(220 - np.euler_gamma * scale, scale)
    exact = integrate.quad(lambda r: stats.norm.pdf(r, 500, 30) * demand.sf(r), 200, 800)[0]
    found = sgpetsc.run(case).summary["limit_states"]
    assert found["tie"]["probability"] == pytest.approx(exact, rel=0.2)
    command("run", write_case(tmp_path / "tie.toml", case), "--out", tmp_path, ranks=3)
    assert summary_in(tmp_path)["limit_states"] == found
