"""Distributions, bases and grids against SciPy, chaospy and closed forms."""

import math

import chaospy
import numpy as np
import pytest
from scipy import stats

import sgpetsc as sg
from sgpetsc.chaos.basis import triple_products
from sgpetsc.chaos.quadrature import regression_rule, smolyak_rule, tensor_rule
from sgpetsc.probability.distribution import Restricted

WEIBULL = stats.weibull_min(5, scale=3)
GUMBEL = stats.gumbel_r(10, 2)
BETA = stats.beta(2, 5, 1, 3)
LOGNORMAL = stats.lognorm(0.3, scale=30)
PAIRS = {
    "uniform": (sg.Uniform(2e5, 3e5), stats.uniform(2e5, 1e5)),
    "normal": (sg.Normal(30, 4), stats.norm(30, 4)),
    "truncated": (sg.TruncatedNormal(3, 2, lower=0), stats.truncnorm(-1.5, np.inf, 3, 2)),
    "lognormal": (sg.Lognormal(LOGNORMAL.mean(), LOGNORMAL.std()), LOGNORMAL),
    "beta": (sg.Beta(BETA.mean(), BETA.std(), 1, 4), BETA),
    "gamma": (sg.Gamma(8, 4), stats.gamma(4, scale=2)),
    "gumbel": (sg.Gumbel(GUMBEL.mean(), GUMBEL.std()), GUMBEL),
    "weibull": (sg.Weibull(WEIBULL.mean(), WEIBULL.std()), WEIBULL),
    "restricted": (
        Restricted(sg.Normal(0, 1), 0.9, 1.0),
        stats.truncnorm(stats.norm.ppf(0.9), np.inf),
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_quantiles_and_moments_are_scipys(name):
    ours, theirs = PAIRS[name]
    z = np.linspace(-5, 5, 21)
    np.testing.assert_allclose(ours.from_normal(z), theirs.ppf(stats.norm.cdf(z)), 1e-8, 1e-12)
    assert ours.moments() == pytest.approx((theirs.mean(), theirs.std()), rel=1e-10)


@pytest.mark.parametrize("name", PAIRS)
def test_basis_is_orthonormal_to_degree_20_under_scipys_density(name):
    ours, theirs = PAIRS[name]
    low, high = np.clip(theirs.support(), *(theirs.mean() + 200 * theirs.std() * np.array([-1, 1])))
    ends = np.geomspace(1e-2, 1e5, 2001) if name == "lognormal" else np.linspace(low, high, 2001)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(ends)[:, None] / 2
    x = (ends[:-1, None] + half * (nodes + 1)).ravel()
    psi = sg.Basis([ours], 20).evaluate(x[:, None])
    gram = psi.T * ((half * weights).ravel() * theirs.pdf(x)) @ psi
    np.testing.assert_allclose(gram, np.eye(21), atol=1e-9)


def test_basis_and_gauss_rules_are_chaospys():
    ours = [PAIRS[name][0] for name in ("normal", "beta", "gamma")]
    theirs = [chaospy.Normal(30, 4), chaospy.Beta(2, 5, 1, 4), chaospy.Gamma(4, 2)]
    basis, points = sg.Basis(ours, 4), tensor_rule(ours, [5, 5, 5]).points
    expected = chaospy.generate_expansion(4, chaospy.J(*theirs), normed=True)(*points.T)
    gaps = np.abs(basis.evaluate(points).T[:, None] - expected).max(axis=2)
    assert gaps.shape == (35, 35)
    assert len(set(gaps.argmin(axis=1))) == 35
    assert gaps.min(axis=1).max() < 1e-7
    for one, other in zip(ours, theirs, strict=True):
        nodes, weights = chaospy.generate_quadrature(7, other, rule="gaussian")
        np.testing.assert_allclose(one.gauss(8), [nodes[0], weights], 1e-8)


def test_sparse_grid_is_chaospys():
    joint = chaospy.J(chaospy.Uniform(-1, 1), chaospy.Normal(0, 1), chaospy.Uniform(-1, 1))
    nodes, weights = chaospy.generate_quadrature(3, joint, rule="gaussian", sparse=True)
    rule = smolyak_rule(sg.Basis([sg.Uniform(-1, 1), sg.Normal(0, 1), sg.Uniform(-1, 1)], 3))
    same = np.abs(rule.points[:, None] - nodes.T).max(axis=2) < 1e-9
    assert same.any(axis=0).all()
    np.testing.assert_allclose(rule.weights, same @ weights, atol=1e-12)


@pytest.mark.parametrize("power", [1.0, 0.75, 0.5])
def test_hyperbolic_index_sets_are_chaospys(power):
    expected = chaospy.glexindex(0, 6, dimensions=4, cross_truncation=power)
    basis = sg.Basis([sg.Uniform(-1, 1)] * 4, 5, hyperbolic=power)
    assert set(basis.indices) == set(map(tuple, expected.tolist()))


def test_anisotropic_index_set_is_chaospys():
    expected = chaospy.glexindex(0, [7, 4, 3], cross_truncation=1)
    basis = sg.Basis([sg.Uniform(-1, 1)] * 3, 6, weights=[1, 2, 3])
    assert set(basis.indices) == set(map(tuple, expected.tolist()))


@pytest.mark.parametrize("options", [{}, {"hyperbolic": 0.6}, {"weights": [1, 2, 1.5, 4]}])
@pytest.mark.parametrize("make_rule", [smolyak_rule, lambda basis: regression_rule(basis, 512)])
def test_rules_recover_every_term_exactly(make_rule, options):
    basis = sg.Basis(
        [PAIRS[n][0] for n in ("uniform", "gumbel", "lognormal", "beta")], 4, **options
    )
    rule = make_rule(basis)
    recovered = rule.projector(basis).T @ basis.evaluate(rule.points)
    np.testing.assert_allclose(recovered, np.eye(len(basis)), atol=1e-9)


def test_hermite_triple_products_have_their_closed_form_and_no_stray_entries():
    c = triple_products(sg.Basis([sg.Normal(5, 2)], 20), [(l,) for l in range(41)])
    expected, f = {}, math.factorial
    for l, k, m in np.ndindex(41, 21, 21):
        s, odd = divmod(l + k + m, 2)
        if not odd and s >= max(l, k, m):
            expected[l, k, m] = math.sqrt(f(l) * f(k) * f(m)) / (f(s - l) * f(s - k) * f(s - m))
    found = dict(zip(zip(c.l, c.k, c.m, strict=True), c.values, strict=True))
    assert found == pytest.approx(expected, rel=1e-8)


def test_terms_are_counted_and_ordered_by_degree():
    basis = sg.Basis([sg.Uniform(-1, 1)] * 5, 3)
    assert len(basis) == 56
    assert basis.indices[:3] == [(0, 0, 0, 0, 0), (1, 0, 0, 0, 0), (0, 1, 0, 0, 0)]
    with pytest.raises(ValueError, match="more than"):
        sg.Basis([sg.Uniform(-1, 1)] * 30, 10)
