"""Sobol indices of functions with known answers."""

import numpy as np
import openturns
import pytest

from sgpetsc import Basis, Uniform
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
