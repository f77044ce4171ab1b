"""A limit state's margin, which is at most 0 on failure. A random limit is the last normal."""

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.chaos.surrogate import Surrogate
from sgpetsc.methods.problem import LimitState
from sgpetsc.probability.distribution import Distribution
from sgpetsc.reliability.boundary import Margin


def limits(state: LimitState, normals: Floats) -> Floats:
    if isinstance(state.limit, Distribution):
        return state.limit.from_normal(normals)
    return np.full(len(normals), state.limit)


def margins(state: LimitState, z: Floats, peak: Floats, last: Floats) -> Floats:
    """From the output's peak and its last value, which is NaN after a collapse."""
    limit = limits(state, z[:, -1])
    if state.kind == "demand":
        return peak - limit
    if state.kind == "threshold":
        return np.where(np.isnan(last), -np.inf, limit - peak)
    return np.where(np.isnan(last), np.inf, limit - last)


def cheap_margin(state: LimitState, surrogate: Surrogate) -> Margin:
    def margin(z: Floats) -> Floats:
        normals = z[:, : len(surrogate.germs)]
        last = surrogate.histories(normals, state.output, slice(-1, None))[:, 0]
        return margins(state, z, surrogate.peaks(normals, state.output), last)

    return margin
