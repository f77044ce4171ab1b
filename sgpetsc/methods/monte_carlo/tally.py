"""Running statistics of sampled histories, in memory that does not grow with the samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.chaos.surrogate import weighted_moments


@dataclass
class Tally:
    total: int
    reached: Ints  # (increments,)
    mean: Floats  # (increments, outputs), over the samples that reached the increment
    squares: Floats  # the sum of squared deviations
    exceeded: list[Ints]  # per output: (thresholds, increments)

    @classmethod
    def of(cls, histories: Floats, reach: Ints, thresholds: Sequence[Sequence[float]]) -> "Tally":
        alive = np.arange(histories.shape[1]) < reach[:, None]
        count, mean, variance = weighted_moments(histories, np.ones(len(reach)), alive)
        exceeded = [
            (histories[..., i] >= np.array(levels)[:, None, None]).sum(axis=1)
            for i, levels in enumerate(thresholds)
        ]
        return cls(len(reach), alive.sum(axis=0), mean, count[:, None] * variance, exceeded)

    def absorb(self, other: "Tally") -> None:
        """Chan's update, which loses no digits when the scatter is small."""
        share = (other.reached / np.maximum(self.reached + other.reached, 1))[:, None]
        gap = other.mean - self.mean
        self.squares = self.squares + other.squares + gap * gap * share * self.reached[:, None]
        self.mean = self.mean + share * gap
        self.total, self.reached = self.total + other.total, self.reached + other.reached
        self.exceeded = [a + b for a, b in zip(self.exceeded, other.exceeded, strict=True)]

    @property
    def std(self) -> Floats:
        return np.sqrt(self.squares / np.maximum(self.reached - 1, 1)[:, None])
