"""Names for the array types in annotations, and index arithmetic."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


def offsets(counts: Ints) -> Ints:
    """Where each of several consecutive runs starts, followed by their total length."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def concatenated_ranges(starts: Ints, counts: Ints) -> Ints:
    """The ranges start, ..., start + count - 1, one after another."""
    bounds = offsets(counts)
    return np.repeat(starts - bounds[:-1], counts) + np.arange(bounds[-1])


def padded(count: Any, multiple: int) -> Any:
    """A count, or an array of them, rounded up to a multiple."""
    return -(-count // multiple) * multiple


def share(total: int, parts: int, part: int) -> slice:
    """One of `parts` consecutive, nearly equal shares of range(total)."""
    return slice(-(-total * part // parts), -(-total * (part + 1) // parts))
