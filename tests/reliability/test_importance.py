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
