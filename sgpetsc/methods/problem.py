"""Everything that a method needs to know."""

from collections.abc import Mapping
from dataclasses import dataclass

from sgpetsc.arrays import Floats
from sgpetsc.chaos.distribution import Distribution
from sgpetsc.chaos.inputs import Inputs
from sgpetsc.mechanics.model import Model, Values
from sgpetsc.methods.analysis import Analysis


@dataclass(frozen=True)
class LimitState:
    """Failure is the collapse of the member or an output on the wrong side of a limit.

    Against a `demand`, the output's peak is the resistance and a collapse merely ends its path.
    """

    name: str
    output: int
    limit: float | Distribution
    is_demand: bool
    max_solves: int
    target_cov: float


@dataclass(frozen=True)
class Problem:
    model: Model
    inputs: Inputs
    analysis: Analysis
    thresholds: Mapping[str, tuple[float, ...]]
    limit_states: tuple[LimitState, ...]
    warnings: tuple[str, ...]

    @property
    def method(self) -> str:
        """With nothing random, every method is the deterministic one."""
        return self.analysis.method if self.inputs.germs else "deterministic"

    def values(self, points: Floats) -> Values:
        return self.inputs.at_means() if self.method == "deterministic" else self.inputs.at(points)
