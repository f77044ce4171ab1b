"""Statistics of equally likely values, of which the collapsed are NaN."""

from collections.abc import Sequence

import numpy as np

from sgpetsc.arrays import Floats

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
"""The quantiles in a summary."""
_BULK = 1e-4, 1 - 1e-4


def quantiles(values: Floats, levels: Sequence[float]) -> Floats:
    """Along the first axis, as (levels, ...); NaN where there is no value."""
    if not len(values):
        return np.full((len(levels), *values.shape[1:]), np.nan)
    ordered = np.sort(np.ascontiguousarray(np.moveaxis(values, 0, -1)))
    last = np.maximum(np.isfinite(ordered).sum(axis=-1, keepdims=True) - 1, 0)
    position = np.clip((last + 1) * np.array(levels) - 0.5, 0, last)
    low, high = (
        np.take_along_axis(ordered, f(position).astype(int), -1) for f in (np.floor, np.ceil)
    )
    return np.moveaxis(low + (position % 1) * (high - low), -1, 0)


def exceedance(values: Floats, threshold: float) -> Floats:
    """Pr(value ≥ threshold) along the first axis, among those that have a value."""
    return (values >= threshold).sum(axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)


def scatter(values: Floats) -> bool:
    """Whether the bulk of the values differ by more than round-off."""
    low, high = quantiles(values, _BULK)
    return bool(high - low > 1e-9 * max(abs(low), abs(high)))


def density(values: Floats, bins: int) -> tuple[Floats, Floats]:
    """A histogram's centres and heights, over all but the outermost 0.02 %."""
    if not scatter(values):
        raise ValueError("the values do not scatter, so they have no density")
    low, high = quantiles(values, _BULK)
    counts, edges = np.histogram(values[np.isfinite(values)], bins, (low, high))
    return (edges[:-1] + edges[1:]) / 2, counts / (np.isfinite(values).sum() * np.diff(edges))


def unseen(count: int) -> float:
    """The largest probability that so many samples all miss one time in twenty."""
    return float(-np.expm1(np.log(0.05) / max(count, 1)))
