"""Sobol indices and small probabilities of functions with known answers."""

import numpy as np
import openturns
import pytest
from scipy.special import ndtr

from sgpetsc import Basis, Uniform
from sgpetsc.chaos import importance
from sgpetsc.chaos.expansion import Expansion
from sgpetsc.chaos.quadrature import tensor_rule
from sgpetsc.chaos.sensitivity import from_coefficients


def expand(function, basis):
    rule = tensor_rule(basis.distributions, [basis.degree + 2] * len(basis.distributions))
    return Expansion(basis, rule.projector(basis).T @ function(*rule.points.T))


def test_ishigami():
    expansion = expand(
        lambda x, y, z: np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x),
        Basis([Uniform(-np.pi, np.pi)] * 3, 14),
    )
    assert expansion.std**2 == pytest.approx(13.8446, abs=5e-5)
    found = [from_coefficients(expansion, [i]) for i in range(3)]
    np.testing.assert_allclose(found, [[0.3139, 0.5576], [0.4424, 0.4424], [0, 0.2437]], atol=5e-5)
    np.testing.assert_allclose(from_coefficients(expansion, [0, 2]), 0.5576, atol=5e-5)


def test_indices_are_those_of_openturns():
    formula = openturns.SymbolicFunction(["x", "y", "z"], ["x * y + z^2 + 3 * x * y * z"])
    joint = openturns.JointDistribution([openturns.Uniform(0, 2)] * 3)
    points = joint.getSample(200)
    algorithm = openturns.FunctionalChaosAlgorithm(points, formula(points), joint)
    algorithm.run()
    theirs = openturns.FunctionalChaosSobolIndices(algorithm.getResult())
    expected = [(theirs.getSobolIndex(i), theirs.getSobolTotalIndex(i)) for i in range(3)]
    expansion = expand(lambda x, y, z: x * y + z**2 + 3 * x * y * z, Basis([Uniform(0, 2)] * 3, 3))
    np.testing.assert_allclose([from_coefficients(expansion, [i]) for i in range(3)], expected)


def plane(z):
    return 4.265 - z.sum(axis=1) / np.sqrt(z.shape[1])


def two_sided(z):
    return 4.4 - np.abs(z[:, 0])


@pytest.mark.parametrize(
    ("margin", "guide", "dimension", "exact"),
    [
        (plane, plane, 2, ndtr(-4.265)),
        (plane, plane, 20, ndtr(-4.265)),
        (two_sided, two_sided, 4, 2 * ndtr(-4.4)),
        (plane, lambda z: plane(z) + 2, 5, ndtr(-4.265)),  # an expansion that errs either way
        (plane, lambda z: plane(z) - 2, 5, ndtr(-4.265)),
        (plane, None, 5, ndtr(-4.265)),
        (lambda z: plane(z) - 5, None, 3, ndtr(0.735)),
    ],
)
def test_importance_sampling_is_accurate_and_its_interval_honest(margin, guide, dimension, exact):
    covered = 0
    for seed in range(20):
        rng, start = np.random.default_rng(seed), importance.Mixture.standard(dimension)
        mixture = importance.locate(guide, dimension, rng)[0] if guide else start
        found = importance.estimate(margin, mixture, rng, 5000, 0.05)
        assert found.probability == pytest.approx(exact, rel=0.2)
        covered += found.interval()[0] <= exact <= found.interval()[1]
    assert covered >= 16
