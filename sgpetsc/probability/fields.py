"""Karhunen–Loève expansions of Gaussian fields of unit variance, on weighted sites."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgpetsc.arrays import Floats

COVARIANCES: dict[str, Callable[[Floats], Floats]] = {
    "exponential": lambda r: np.exp(-r),
    "squared-exponential": lambda r: np.exp(-r * r),
}
"""Functions of the distance r in units of the correlation lengths."""

DEFAULT_SHARE, DEFAULT_MOST_TERMS = 0.95, 20
_MOST_DENSE_SITES = 1200
_GRID_POINTS = 60_000


class KarhunenLoeve(NamedTuple):
    modes: Floats
    """√λ_i φ_i as (sites, terms)."""
    variance_kept: float


def karhunen_loeve(
    sites: Floats, areas: Floats, lengths: Floats, covariance: str, terms: int | None = None
) -> KarhunenLoeve:
    """The leading modes.

    Without `terms`, enough for `DEFAULT_SHARE` of the variance, or the most.
    """
    x, roots = sites / lengths, np.sqrt(areas / areas.sum())
    count = min(terms or DEFAULT_MOST_TERMS, len(x))
    kernel = COVARIANCES[covariance]
    if len(x) <= _MOST_DENSE_SITES:
        distances = np.hypot(x[:, None, 0] - x[:, 0], x[:, None, 1] - x[:, 1])
        values, vectors = np.linalg.eigh(roots[:, None] * kernel(distances) * roots)
    else:
        values, vectors = _matrix_free_modes(x, roots, kernel, count)
    order = np.argsort(-values)[:count]
    values, vectors = np.maximum(values[order], 0), vectors[:, order]
    if terms is None:
        count = min(count, int(np.searchsorted(np.cumsum(values), DEFAULT_SHARE)) + 1)
    # An eigenvector's sign is arbitrary, and a seed should mean the same field everywhere.
    signs = np.where(_probe(len(x)) @ vectors < 0, -1, 1)
    modes = vectors * (signs * np.sqrt(values)) / roots[:, None]
    return KarhunenLoeve(modes[:, :count], min(float(values[:count].sum()), 1.0))


def _probe(size: int) -> Floats:
    return np.random.default_rng(0).random(size)


def _matrix_free_modes(
    x: Floats, roots: Floats, kernel: Callable[[Floats], Floats], count: int
) -> tuple[Floats, Floats]:
    """Lanczos on the covariance of a fine regular grid, which is a convolution, interpolated."""
    from scipy import fft
    from scipy.sparse.linalg import LinearOperator, eigsh

    sides = np.maximum(np.ptp(x, axis=0), 1e-9 * np.ptp(x, axis=0).max())
    shape = np.clip(np.sqrt(_GRID_POINTS * sides / sides[::-1]), 8, _GRID_POINTS / 8).astype(int)
    spacing = sides / (shape - 1)
    spots = (x - x.min(axis=0)) / spacing
    corner = np.minimum(spots.astype(int), shape - 2)[:, None] + [[0, 0], [0, 1], [1, 0], [1, 1]]
    shares = (1 - np.abs(spots[:, None] - corner)).prod(axis=2) * roots[:, None]
    columns = corner[..., 0] * shape[1] + corner[..., 1]
    layout = (shares.ravel(), columns.ravel(), 4 * np.arange(len(x) + 1))
    to_sites = sparse.csr_matrix(layout, shape=(len(x), shape.prod()))
    padded = [fft.next_fast_len(2 * int(n)) for n in shape]
    lags = [
        h * np.minimum(np.arange(n), n - np.arange(n)) for h, n in zip(spacing, padded, strict=True)
    ]
    spectrum = fft.rfft2(kernel(np.hypot(lags[0][:, None], lags[1]))).real

    def apply(vector: Floats) -> Floats:
        grid = fft.rfft2((to_sites.T @ vector).reshape(shape), padded)
        return to_sites @ fft.irfft2(spectrum * grid, padded)[: shape[0], : shape[1]].ravel()

    operator = LinearOperator((len(x), len(x)), apply, dtype=float)
    return eigsh(operator, count, which="LA", v0=_probe(len(x)), tol=1e-10)
