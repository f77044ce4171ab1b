"""Conversion between one column per realization and batches of packs."""

import math
import mmap
from contextlib import suppress
from typing import Any, cast

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.simd.pack import LANES

RELEASED_BYTES = 1 << 29
_CACHE_LINE, _LARGE_BYTES = 64, 1 << 22


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line and, if there are many, lie on huge pages.

    NumPy asks for huge pages only for arrays that it does not zero. These stay untouched, and so
    free of cost, until they are used.
    """
    if 8 * size >= _LARGE_BYTES and hasattr(mmap, "MADV_HUGEPAGE"):
        pages = mmap.mmap(-1, 8 * size, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
        with suppress(OSError):  # a kernel without them
            pages.madvise(mmap.MADV_HUGEPAGE)
        return np.frombuffer(pages)
    memory = np.zeros(size + _CACHE_LINE // 8)
    start = -memory.ctypes.data % _CACHE_LINE // 8
    return memory[start : start + size]


def release(scratch: Floats) -> None:
    """Let the system have a very large array of `aligned_zeros` until it is next written.

    Its content is lost. Smaller arrays keep their memory, since getting it back takes time.
    """
    owner: Any = scratch
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, memoryview) and scratch.nbytes >= RELEASED_BYTES:
        cast(mmap.mmap, owner.obj).madvise(mmap.MADV_DONTNEED)


def zero_packs(*shape: int) -> Floats:
    """Zeros of shape (*shape, LANES)."""
    return aligned_zeros(math.prod(shape) * LANES).reshape(*shape, LANES)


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
