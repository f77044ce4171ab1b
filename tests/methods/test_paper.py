"""The paper's beam and wall."""

import functools

import numpy as np
import pytest

import sgpetsc
from sgpetsc.case.build import build_problem
from sgpetsc.equilibrium.solver import Solver


@functools.cache
def solve(name, cov=None, **analysis):
    overrides = {f"analysis.{key}": value for key, value in analysis.items()}
    result = sgpetsc.run(
        name, overrides=overrides | ({"materials.concrete.alpha_e.cov": cov} if cov else {})
    )
    assert (result.status, result.warnings) == ("completed", [])
    return result


@pytest.mark.parametrize(("cov", "published"), [(0.0577, 0.04856), (0.1, 0.08464)])
def test_beam_scatter_before_cracking(cov, published):
    result = solve("beam", cov)
    assert result.std("midspan")[9] / result.mean("midspan")[9] == pytest.approx(
        published, rel=0.05
    )


def test_wall_scatter_before_cracking():
    result = solve("wall")
    assert result.std("top")[5] / result.mean("top")[5] == pytest.approx(0.01548, rel=0.05)


def test_beam_exceedance_before_cracking():
    result = solve("beam", 0.0577)
    found = [
        result.exceedance("midspan", k * result.mean("midspan")[9], 10)
        for k in np.linspace(1, 1.1, 6)
    ]
    assert found == pytest.approx([0.4856, 0.3693, 0.2575, 0.1497, 0.0456, 0], abs=0.02)


@pytest.mark.parametrize("cov", [0.0577, 0.1])
@pytest.mark.parametrize("method", ["galerkin", "collocation"])
def test_degree_8_agrees_with_monte_carlo(method, cov):
    sampled = solve("beam", cov, method="monte-carlo", samples=1000, sampling="latin-hypercube")
    result, rows = solve("beam", cov, method=method, degree=8), [9, 19, 86]
    assert sampled.summary["samples"]["failed"][-1] == 0
    np.testing.assert_allclose(result.mean("midspan")[rows], sampled.mean("midspan")[rows], 0.003)
    np.testing.assert_allclose(result.std("midspan")[rows], sampled.std("midspan")[rows], 0.03)
    paired = result.rmse("midspan", sampled)
    assert (paired < 0.05 * sampled.std("midspan")).all()
    estimated = np.array(result.summary["outputs"]["midspan"]["rmse"])
    assert estimated[12:].mean() == pytest.approx(paired[12:].mean(), rel=0.5)


@pytest.mark.parametrize("name", ["beam", "wall"])
def test_ahgs_takes_at_most_six_tenths_of_the_mean_based_iterations(name):
    mb, ahgs = (
        sum(
            solve(name, preconditioner=each, linear_tolerance=1e-8).summary["solver"][
                "cg_iterations"
            ]
        )
        for each in ("mb", "ahgs")
    )
    assert 0 < ahgs <= 0.6 * mb


@pytest.mark.parametrize(
    "analysis", [{"newton": "plain"}, {"stiffness_degree": 4}, {"preconditioner": "mb"}]
)
def test_the_answer_does_not_depend_on_the_iteration(analysis):
    np.testing.assert_allclose(
        solve("beam", **analysis).mean("midspan"), solve("beam").mean("midspan"), 1e-4
    )
    np.testing.assert_allclose(
        solve("beam", **analysis).std("midspan"), solve("beam").std("midspan"), 2e-3
    )


def test_a_realization_does_not_depend_on_its_neighbours_in_the_lanes():
    problem = build_problem(sgpetsc.read_case("wall", {"stages.1.loads.0.force": [200_000, 0]}))
    solver = Solver(problem.model, 1e-5)
    points = np.random.default_rng(0).uniform(0.6, 1.4, (19, 1))
    together = solver.solve(problem.inputs.at(points), len(points))
    assert len(set(together.endings.time)) > 1
    for i in 0, 9, 18:
        alone = solver.solve(problem.inputs.at(points[i : i + 1]), 1)
        np.testing.assert_array_equal(alone.readings[0], together.readings[i])
