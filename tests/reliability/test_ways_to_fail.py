"""Members that can fail in ways which their expansion does not show."""

import os
import signal

import h5py
import numpy as np
import pytest
from helpers import AREA, LENGTH, bar, elastic, lognormal_bar, pull, random, stretch, tie
from scipy.special import ndtr

import sgpetsc
from sgpetsc.reliability import importance

STEEL = {"fy": random("normal", 500, 0.06), "hardening": 1}


def assess(case, **state):
    result = sgpetsc.run(case | {"limit_states": {"it": state}})
    return result.summary["limit_states"]["it"], [w for w in result.warnings if '"it"' in w]


def holds(found, exact):
    low, high = found["interval"]
    return low < exact < high < 1.5 * low


def chain(links):
    case = bar(elastic(0.01), stretch(0.003, 6), elements=links, method="collocation", degree=1)
    case["reinforcement"] = []
    for i in range(links):
        case["materials"][f"s{i}"] = {"type": "steel", **STEEL}
        where = {"x": [LENGTH * i / links, LENGTH * (i + 1) / links]}
        case["reinforcement"] += [{"material": f"s{i}", "where": where, "angle": 0, "ratio": 0.1}]
    return case


def plain_tie(stress, **analysis):
    """And the probability that it cracks. Its strength moves nothing before that."""
    concrete = {"type": "concrete", "fcm": 38, "ft": random("lognormal", 3, 0.2)}
    concrete["modulus"] = random("lognormal", 30_000, 0.1)
    variance = np.log1p(0.2**2)
    cracks = ndtr((np.log(stress / 3) + variance / 2) / np.sqrt(variance))
    return bar(concrete, pull(stress * AREA, 2), **analysis), cracks


def test_ten_links_in_series():
    found, warnings = assess(chain(10), output="force", demand=(500 - 3.8 * 30) * 0.1 * AREA)
    assert holds(found, 1 - ndtr(3.8) ** 10)
    assert (found["ways_to_fail"], found["search_complete"], warnings) == (10, True, [])


def test_too_few_solves_to_rule_out_other_ways():
    found, warnings = assess(chain(10), output="force", demand=39 * AREA, max_solves=200)
    assert not found["search_complete"]
    assert "cannot be ruled out" in warnings[0]


@pytest.mark.parametrize("method", ["collocation", "monte-carlo"])
def test_a_collapse_whose_variable_does_not_move_the_output(method):
    case, cracks = plain_tie(1.45, method=method, samples=100)
    found, warnings = assess(case, output="tip", threshold=0.085, target_cov=0.08)
    assert holds(found, cracks)
    assert warnings == []


def test_a_threshold_that_only_cracking_beyond_the_quadrature_points_reaches():
    case, cracks = plain_tie(1.45, method="collocation")
    case["materials"]["steel"] = {"type": "steel", "fy": 500}
    case["reinforcement"] = [{"material": "steel", "angle": 0, "ratio": 0.005}]
    # At the mean modulus the steel takes 1/30 of what the concrete does.
    case["stages"] = [pull(1.45 * AREA * 31 / 30, 2)]
    case["outputs"]["tip"]["thresholds"] = [0.12]
    exceedance = sgpetsc.run(case).summary["outputs"]["tip"]["exceedance"]
    assert exceedance[0][-1] == pytest.approx(cracks, rel=0.2)


def test_no_failure_gives_a_bound():
    found, warnings = assess(lognormal_bar(method="collocation"), output="tip", threshold=1e6)
    assert found["interval"] == [0, 1e-9]
    assert "below 1e-09" in warnings[0]


def test_the_count_replaces_an_estimate_that_it_contradicts(monkeypatch):
    wrong = importance.Estimate(1e-8, 0.05, 1, 1.0, 1, True, np.array([1e-8]))
    monkeypatch.setattr(importance, "estimate", lambda margin, *_: (margin(np.eye(2)), wrong)[1])
    case, cracks = plain_tie(2.5, method="monte-carlo", samples=1000, sampling="sobol")
    found, warnings = assess(case, output="tip", threshold=1.0)
    assert holds(found, cracks)
    assert "contradicts" in warnings[0]


@pytest.mark.parametrize("strain", [0.0019, 0.005])
def test_a_resistance_is_a_peak_that_was_reached(strain):
    case = tie(STEEL, stretch(strain, 10), method="collocation")
    case["outputs"]["force"]["scale"] = 10 / AREA
    found, warnings = assess(case, output="force", demand=random("normal", 300, 40 / 300))
    assert found["interval"][0] < ndtr(-4) < found["interval"][1]
    assert found["peak_reached"] == (strain == 0.005)
    assert ["no peak" in w for w in warnings] == ([] if found["peak_reached"] else [True])


def test_the_last_load_borne_is_no_peak():
    case = tie(STEEL | {"hardening": 0}, pull(70 * AREA, 7), method="monte-carlo", samples=16)
    found, warnings = assess(case, output="force", demand=44 * AREA)
    assert found["interval"][0] < ndtr(-2) < found["interval"][1]
    assert not found["peak_reached"]
    assert "equilibrium is lost" in warnings[0]


@pytest.mark.parametrize("limit", [{"threshold": -0.4}, {"threshold": 0.4}, {"demand": -1000}])
def test_a_limit_on_an_output_of_the_other_sign(limit):
    case = bar(elastic(random("lognormal", 30_000, 0.1)), pull(-50_000), method="collocation")
    _, warnings = assess(case, output="tip" if "threshold" in limit else "force", **limit)
    assert 'direction = "-x"' in warnings[-1]


@pytest.mark.parametrize("change", ["older", "moved"])
def test_solves_stored_for_other_points_are_not_replayed(change, tmp_path):
    case = lognormal_bar(method="collocation")
    case["limit_states"] = {"it": {"output": "tip", "threshold": 1.0, "target_cov": 0.2}}

    def stop(task, done, _):
        if task == "it: solves" and done > 100:
            os.kill(os.getpid(), signal.SIGTERM)

    assert sgpetsc.run(case, tmp_path, progress=stop).status == "stopped"
    with h5py.File(tmp_path / "checkpoint" / "state.h5", "r+") as file:
        rows = np.zeros_like(file["state"].pop("limit_state_solves")[()])
        key = "reliability" if change == "older" else "limit_state_solves"
        file["state"][key] = rows[:, :3] if change == "older" else rows + 9
    resumed = sgpetsc.run(case, tmp_path, resume=True)
    assert resumed.summary["limit_states"] == sgpetsc.run(case).summary["limit_states"]
