"""The error of a surrogate against its exact samples."""

from typing import NamedTuple

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.chaos.surrogate import Piece, Surrogate, peaks_of

WARNING_LEVEL = 0.05
_LEAST_SCALE = 1e-3  # of an output's largest mean, so that a constant output has no large error
_NOISE = 1e-9


class Errors(NamedTuple):
    """Arrays (increments + 1, outputs); the last row is for the peaks."""

    squares: Floats
    """One such array per piece: its share of the mean square error."""
    scale: Floats
    """What an error is weighed against: σ, or a small share of the mean."""

    @property
    def rmse(self) -> Floats:
        return np.sqrt(self.squares.sum(axis=0))

    @property
    def relative(self) -> Floats:
        return self.rmse / self.scale


def errors(surrogate: Surrogate) -> Errors:
    survival, mean, std = surrogate.moments
    peak_mean, peak_std = surrogate.peak_moments
    squares = np.array(
        [piece.probability * _squares(surrogate, piece) for piece in surrogate.pieces]
    )
    least = np.maximum(_LEAST_SCALE * np.abs(np.vstack([mean, peak_mean])).max(axis=0), _NOISE)
    shares = np.append(np.maximum(survival, 1e-300), 1)[:, None]
    return Errors(squares / shares, np.maximum(np.vstack([std, peak_std]), least))


def _squares(surrogate: Surrogate, piece: Piece) -> Floats:
    survival, _, variance = piece.moments(surrogate.increments)
    # Where samples stand in for the expansion, only their own scatter bounds the error.
    squares = np.vstack([survival[:, None] * variance, piece.peak_moments()[1]])
    normals, weights, exact = piece.sample_normals, piece.sample_weights, piece.sample_histories
    misses = surrogate.expand(piece, piece.coefficients, normals) - exact[:, : piece.reach]
    squares[: piece.reach] = np.tensordot(weights, np.nan_to_num(misses) ** 2, axes=1)
    if not piece.is_cut_short:
        misses = surrogate.expand(piece, piece.peak_coefficients, normals) - peaks_of(exact)
        squares[-1] = weights @ misses**2
    return squares
