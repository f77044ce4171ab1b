"""Conversion between one column per realization and batches of packs."""

import math

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.simd.pack import LANES

_CACHE_LINE = 64


def zero_packs(*shape: int) -> Floats:
    """Zeros of shape (*shape, LANES), aligned so that no pack straddles two cache lines."""
    size = math.prod(shape) * LANES
    memory = np.zeros(size + _CACHE_LINE // 8)
    start = -memory.ctypes.data % _CACHE_LINE // 8
    return memory[start : start + size].reshape(*shape, LANES)


def to_batches(columns: Floats) -> Floats:
    """(n, count) to (batches, n, LANES). Spare lanes repeat the last column."""
    rows, count = columns.shape
    batches = zero_packs(-(-count // LANES), rows)
    for b, batch in enumerate(batches):
        batch[:] = columns[:, np.minimum(np.arange(b * LANES, (b + 1) * LANES), count - 1)]
    return batches


def from_batches(batches: Floats, count: int) -> Floats:
    """(batches, n, LANES) to (n, count)."""
    size, rows, _ = batches.shape
    return batches.transpose(1, 0, 2).reshape(rows, size * LANES)[:, :count]
