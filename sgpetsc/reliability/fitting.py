"""Moving a sampling density towards weighted failures, no further than they warrant."""

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.reliability.mixture import WIDE_SHARE, Mixture

_LEAST_VARIANCE = 0.55  # below 0.5, the weights in the region's tail have no variance
_SAME_PLACE = 1.2


def fitted(mixture: Mixture, z: Floats, weights: Floats) -> Mixture:
    """A step of expectation-maximization. The first component, the wide one, keeps its place."""
    mixture = _merged(mixture)
    parts = mixture.ratios(z)
    parts /= parts.sum(axis=1, keepdims=True)
    shares = 0.7 * weights @ parts / weights.sum() + 0.3 * mixture.shares
    shares[0] = max(shares[0], WIDE_SHARE)
    # A few heavy samples must not decide a centre, so the heaviest count alike.
    level = np.sort(weights)[-int(np.sqrt(len(weights)))]
    parts *= np.minimum(weights / level, 1)[:, None]
    centres, shapes = mixture.centres.copy(), {}
    for k in 1 + np.flatnonzero(parts[:, 1:].sum(axis=0) > 0.05):
        own = parts[:, k] / parts[:, k].sum()
        mean, noise = own @ z, z.shape[1] * (own @ own)
        # James and Stein's factor takes off what noise alone would shift a centre by.
        shift = mean - centres[k]
        centres[k] += shift * max(1 - noise / (shift @ shift), 0)
        if noise < 0.4:
            shapes[int(k)] = _shape((z - mean).T * own @ (z - mean), noise)
    return Mixture(centres, shares / shares.sum(), mixture.scales, shapes)


def _shape(covariance: Floats, noise: float) -> Floats:
    """Its root, with variances of 1 wherever noise accounts for them (Marchenko and Pastur)."""
    variances, axes = np.linalg.eigh(covariance)
    narrowed = np.clip(1.5 * variances / (1 - np.sqrt(noise)) ** 2, _LEAST_VARIANCE, 1)
    variances = np.where(variances > (1 + np.sqrt(noise)) ** 2, variances, narrowed)
    return axes * np.sqrt(variances) @ axes.T


def _merged(mixture: Mixture) -> Mixture:
    """Components in one place would split the samples that each needs for its fit."""
    centres, shares, kept = mixture.centres, mixture.shares.copy(), [0]
    for k in 1 + np.argsort(-shares[1:], kind="stable"):
        near = [j for j in kept[1:] if np.linalg.norm(centres[j] - centres[k]) < _SAME_PLACE]
        if near:
            shares[near[0]] += shares[k]
        else:
            kept.append(int(k))
    return Mixture(centres[kept], shares[kept], mixture.scales[kept])
