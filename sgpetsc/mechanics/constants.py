"""The table of every number that a kernel reads per realization."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.mechanics.materials.law import Law
from sgpetsc.mechanics.model import Values

_Derive = Callable[[Mapping[str, Floats]], Sequence[Floats | float]]


class _Group(NamedTuple):
    """`width` constants derived from named numbers, once or for each of some cells."""

    start: int
    width: int
    numbers: Mapping[str, str]
    derive: _Derive
    cells: Ints


class Constants:
    """Hands out places in the table, and fills it in for given realizations.

    Cells share their constants unless a number behind them varies in space.
    """

    def __init__(self, varying: frozenset[str]) -> None:
        self.size = 0
        self._varying = varying
        self._groups: dict[Hashable, _Group] = {}

    def of_material(self, law: Law, numbers: Mapping[str, str], cells: Ints) -> Ints:
        """Where each cell's constants of a material start."""
        return self._place(numbers, law.constants, law.width, cells)

    def of_product(self, factors: tuple[str, ...], cells: Ints) -> Ints:
        """Where each cell's product of some numbers is."""
        return self._place({name: name for name in factors}, _product, 1, cells)

    def fill(self, values: Values, count: int) -> Floats:
        """The table as (constants, realizations)."""
        table = np.empty((self.size, count))
        for start, width, numbers, derive, cells in self._groups.values():
            rows = table[start : start + width * len(cells)].reshape(len(cells), width, count)
            derived = derive({key: values(name, cells) for key, name in numbers.items()})
            for i, value in enumerate(derived):
                rows[:, i] = value
        return table

    def _place(self, numbers: Mapping[str, str], derive: _Derive, width: int, cells: Ints) -> Ints:
        varies = not self._varying.isdisjoint(numbers.values())
        distinct, row = np.unique(cells if varies else 0 * cells, return_inverse=True)
        key = (tuple(numbers.items()), derive, distinct.tobytes())
        if key not in self._groups:
            self._groups[key] = _Group(self.size, width, numbers, derive, distinct)
            self.size += width * len(distinct)
        return self._groups[key].start + width * row


def _product(numbers: Mapping[str, Floats]) -> list[Floats | float]:
    product: Floats | float = 1.0
    for value in numbers.values():
        product = product * value
    return [product]
