"""What every material law provides, and how it reaches its data inside a kernel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from sgpetsc.arrays import Floats
from sgpetsc.simd import Mask, Pack, inline, load, store, where

Tensor: TypeAlias = tuple[Pack, Pack, Pack]
"""(xx, yy, xy). A strain holds the engineering shear strain γ."""
Moduli: TypeAlias = tuple[Pack, Pack, Pack, Pack, Pack, Pack]
"""The symmetric stress-strain matrix D, as (D11, D12, D13, D22, D23, D33)."""

# An open crack or a broken bar keeps this share of its modulus in the iteration matrix.
_STIFFNESS_FLOOR = 1e-7


@dataclass(frozen=True)
class Law:
    """A law with `width` constants, and `history` numbers per point that all start at zero."""

    name: str
    width: int
    history: int
    constants: Callable[[Mapping[str, Floats]], Sequence[Floats | float]]
    """From the numbers given in the case, by key, to the constants; supplies the defaults."""


class Site(NamedTuple):
    """One integration point's share of the packs of constants and of committed history."""

    constants: Floats
    first_constant: int
    history: Floats
    first_memory: int
    size: float
    """The width of the band that a crack or crushing smears over, in mm."""


@inline
def constant(site: Site, index: int) -> Pack:
    return load(site.constants, site.first_constant + index)


@inline
def recall(site: Site, index: int) -> Pack:
    return load(site.history, site.first_memory + index)


@inline
def memorize(site: Site, index: int, lanes: Mask, value: Pack) -> None:
    store(site.history, site.first_memory + index, where(lanes, value, recall(site, index)))


@inline
def iteration_slope(slope: Pack, modulus: Pack, softening: Pack) -> Pack:
    """A slope for the iteration matrix, keeping the share `softening` of a negative one."""
    return where(slope > 0.0, slope, softening * slope + _STIFFNESS_FLOOR * modulus)
