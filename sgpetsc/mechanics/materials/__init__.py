"""The materials that fill a cell, and the choice among them inside a kernel.

Each has a module with a `LAW` and three inlined functions:

- `respond(site, strain, softening)`: the stress, and the moduli of the iteration matrix.
- `commit(site, strain, steel, lanes)`: makes a converged strain part of the history in the given
  lanes, and returns the shortening over that at peak stress. `steel` holds the tensors Σ ρ t⊗t and
  Σ ρ (fy − σ_s) t⊗t of the bars that cross the point.
- `describe(site, strain)`: the tangent modulus in compression, and 1 where cracked.
"""

from sgpetsc.mechanics.materials import elastic, fixed_crack
from sgpetsc.mechanics.materials.law import Moduli, Site, Tensor
from sgpetsc.simd import Mask, Pack, inline

LAWS = (elastic.LAW, fixed_crack.LAW)
ELASTIC, FIXED_CRACK = range(len(LAWS))


@inline
def respond(law: int, site: Site, strain: Tensor, softening: Pack) -> tuple[Tensor, Moduli]:
    if law == FIXED_CRACK:
        return fixed_crack.respond(site, strain, softening)
    return elastic.respond(site, strain, softening)


@inline
def commit(law: int, site: Site, strain: Tensor, steel: tuple[Tensor, Tensor], lanes: Mask) -> Pack:
    if law == FIXED_CRACK:
        return fixed_crack.commit(site, strain, steel, lanes)
    return elastic.commit(site, strain, steel, lanes)


@inline
def describe(law: int, site: Site, strain: Tensor) -> tuple[Pack, Pack]:
    if law == FIXED_CRACK:
        return fixed_crack.describe(site, strain)
    return elastic.describe(site, strain)
