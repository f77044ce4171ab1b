"""Explicit SIMD for Numba kernels.

A `Pack` is one value in each of `LANES` lanes and behaves like a float inside a kernel, so a
formula is written once, as for a scalar, and always compiles to vector instructions. Comparisons
give a `Mask`, and `where` stands in for a branch. Arrays of packs have the shape (n, LANES).
"""

from sgpetsc.simd.compile import inline, kernel, work_clock
from sgpetsc.simd.layout import (
    RELEASED_BYTES,
    aligned_zeros,
    from_batches,
    release,
    to_batches,
    zero_packs,
)
from sgpetsc.simd.memory import add_to, flat, prefetch, scratch, transpose_runs
from sgpetsc.simd.pack import (
    IS_WIDE,
    LANES,
    Mask,
    Pack,
    any_lane,
    lane_of,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    where,
)
from sgpetsc.simd.tuples import (
    by_type,
    dot,
    either,
    loads,
    loads_at,
    numbers,
    pick,
    plus,
    plus_square,
    scaled,
    stores,
    times,
    zeros,
)

__all__ = [
    "IS_WIDE",
    "LANES",
    "RELEASED_BYTES",
    "Mask",
    "Pack",
    "add_to",
    "aligned_zeros",
    "any_lane",
    "by_type",
    "dot",
    "either",
    "flat",
    "from_batches",
    "inline",
    "kernel",
    "lane_of",
    "load",
    "loads",
    "loads_at",
    "maximum",
    "minimum",
    "numbers",
    "pick",
    "plus",
    "plus_square",
    "prefetch",
    "release",
    "scaled",
    "scratch",
    "splat",
    "sqrt",
    "store",
    "stores",
    "times",
    "to_batches",
    "transpose_runs",
    "where",
    "work_clock",
    "zero_packs",
    "zeros",
]
