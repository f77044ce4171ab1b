"""How much of a probability of failure rests on resistances that are no peaks.

Only the failures matter: a resistance above the demand is safe whether it has peaked or not.
"""

from typing import NamedTuple

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.reliability.solves import Solved

_RISING = 0.02  # a curve's last slope over its mean slope
_FEW = 0.1  # of the probability, which is the usual interval's reach


class Doubts(NamedTuple):
    """Shares of the probability."""

    rising: float = 0.0
    """From curves that still rise at the last increment."""
    cut_off: float = 0.0
    """From curves that end on the way up, so near the demand that they may have passed it."""

    @property
    def matter(self) -> bool:
        return sum(self) > _FEW


def doubts(solved: Solved, margins: Floats, terms: Floats, increments: int) -> Doubts:
    """From the last solves, one for each term of the probability."""
    if not terms.any():
        return Doubts()
    peak, last, gain, margins = (
        each[-len(terms) :] for each in (solved.peak, solved.last, solved.gain, margins)
    )
    rising = ~np.isnan(last) & (gain * increments > _RISING * np.abs(peak))
    cut_off = np.isnan(last) & (margins + gain > 0)
    return Doubts(*(float((terms * each).sum() / terms.sum()) for each in (rising, cut_off)))
