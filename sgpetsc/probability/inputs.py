"""The map from independent germs to a model's named numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.probability.distribution import Distribution
from sgpetsc.probability.families import Normal


@dataclass(frozen=True)
class Number:
    """scale × a variable, or just the scale. The scale is one value or one per site.

    With `modes` (sites, terms) the variable is a field: the distribution's quantile at the
    Gaussian field Σ modes ξ. Values are kept within `limits`.
    """

    scale: Floats
    distribution: Distribution | None = None
    modes: Floats | None = None
    variance_kept: float = 1.0
    limits: tuple[float, float] = (-np.inf, np.inf)

    @property
    def varies(self) -> bool:
        return len(self.scale) > 1 or self.modes is not None


class Inputs:
    """An independent variable is its own germ. Fields and correlated variables have normal germs.

    `factor` is the Cholesky factor of the correlation among the normals behind `correlated`.
    """

    def __init__(
        self,
        numbers: Mapping[str, Number],
        correlated: Sequence[str] = (),
        factor: Floats | None = None,
    ) -> None:
        self.numbers, self.correlated = dict(numbers), tuple(correlated)
        self.factor = np.zeros((0, 0)) if factor is None else factor
        self.germs: list[Distribution] = []
        self.columns: dict[str, list[int]] = {}
        """The germs that belong to each random number."""
        for name, number in numbers.items():
            if number.distribution is not None:
                own = number.modes is None and name not in correlated
                count = 1 if number.modes is None else number.modes.shape[1]
                self.columns[name] = list(range(len(self.germs), len(self.germs) + count))
                self.germs += [number.distribution if own else Normal(0.0, 1.0)] * count
        self.correlated_columns = [self.columns[name][0] for name in correlated]

    def at(self, points: Floats) -> Callable[[str, Ints], Floats]:
        """A function from a name and some sites to values (sites or 1, points or 1)."""

        def values(name: str, sites: Ints) -> Floats:
            return np.clip(self.unlimited(name, sites, points), *self.numbers[name].limits)

        return values

    def at_means(self) -> Callable[[str, Ints], Floats]:
        def values(name: str, sites: Ints) -> Floats:
            distribution = self.numbers[name].distribution
            return self._scale(name, sites) * (distribution.moments()[0] if distribution else 1.0)

        return values

    def unlimited(self, name: str, sites: Ints, points: Floats) -> Floats:
        number, scale = self.numbers[name], self._scale(name, sites)
        if number.distribution is None:
            return scale
        own = points[:, self.columns[name]].T
        if number.modes is not None:
            return scale * number.distribution.from_normal(number.modes[sites] @ own)
        if name in self.correlated:
            mixture = self.factor[self.correlated.index(name)]
            own = number.distribution.from_normal(points[:, self.correlated_columns] @ mixture)
        return scale * own

    def _scale(self, name: str, sites: Ints) -> Floats:
        scale = self.numbers[name].scale
        return (scale[sites] if len(scale) > 1 else scale)[:, None]
