"""Small probabilities of functions with known answers."""

import numpy as np
import pytest
from scipy.special import ndtr

from sgpetsc.reliability import importance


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


def collapsing(hidden):
    """A margin that leads to one way to fail, and says nothing of the other until it happens."""
    return lambda z: np.where(hidden(z) <= 0, -np.inf, 4.4 - z[:, 0])


def turned_links(z):
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((12, 12)))[0]
    return 4 + (z @ rotation).min(axis=1)


def estimate(margin, dimension, seed=0, most=4000, suspects=None):
    start, rng = importance.Mixture.standard(dimension), np.random.default_rng(seed)
    return importance.estimate(margin, start, rng, most, 0.05, suspects)


@pytest.mark.parametrize(
    ("margin", "dimension", "exact"),
    [
        (lambda z: 4.5 + z.min(axis=1), 20, 1 - ndtr(4.5) ** 20),
        (turned_links, 12, 1 - ndtr(4) ** 12),
        (lambda z: 1.5 + z.max(axis=1), 5, ndtr(-1.5) ** 5),
        (collapsing(lambda z: plane(z[:, 1:])), 16, 1 - ndtr(4.4) * ndtr(4.265)),
        (collapsing(lambda z: 2.5 + z[:, 1:].max(axis=1)), 3, ndtr(-4.4) + ndtr(-2.5) ** 2),
        (lambda z: np.where(z[:, 0] > 3.9, np.inf, 3.5 - z[:, 0]), 2, ndtr(3.9) - ndtr(3.5)),
        (lambda z: plane(z) - 7, 2, ndtr(2.735)),
    ],
)
def test_the_interval_covers_every_way_to_fail(margin, dimension, exact):
    runs = [estimate(margin, dimension, seed) for seed in range(10)]
    assert sum(run.interval()[0] <= exact <= run.interval()[1] for run in runs) >= 8
    assert np.mean([run.probability for run in runs]) == pytest.approx(exact, rel=0.2)


def test_a_failed_sample_leads_to_a_way_that_no_sweep_would_hit():
    def wedge(z):
        return np.where((z[:, 0] - z[:, 1] > 3) & (np.abs(z[:, 0] + z[:, 1]) < 0.002), -1.0, 1.0)

    assert estimate(wedge, 2, suspects=np.array([[2.0, -2.0]])).ways == 1


@pytest.mark.parametrize("most", [100, 300, 700])
def test_a_search_that_runs_out_of_solves_says_so(most):
    asked = []
    found = estimate(lambda z: asked.append(len(z)) or turned_links(z), 12, most=most)
    assert not found.is_complete
    assert found.solves == sum(asked) <= most
