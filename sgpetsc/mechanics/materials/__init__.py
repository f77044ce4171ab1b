"""The materials that fill a cell, and the choice among them inside a kernel.

Each has a module with a `LAW` and these inlined functions:

- `resolve`: the axes and the strains in them, at all points of an element. The others need it.
- `follow`: the uniaxial curves, likewise. `respond` needs it.
- `respond`: the stress, and the moduli of the iteration matrix.
- `commit`: makes a converged strain part of the history in the given lanes, and returns the
  shortening over that at peak stress.
- `describe`: the tangent modulus in compression, and 1 where cracked.
- `couple`, if the law is coupled: sets the factors that `respond` holds fixed.

A point's law is one long chain of operations that wait for each other. Taking each stage through
all points lets the processor overlap them, which makes a law a third faster.

The strain comes first here, as its length chooses between the plane and the solid.
"""

import math

from sgpetsc.mechanics.materials import (
    coaxial,
    elastic,
    fixed_crack,
    nonlocal_crack,
    rotating_crack,
    triaxial,
)
from sgpetsc.mechanics.materials.axes import axis_dyads
from sgpetsc.mechanics.materials.site import Moduli, Site, Sites, Steel, Surroundings, Tensor
from sgpetsc.mechanics.materials.tensors import by_dimension, principal_dyads
from sgpetsc.simd import Mask, Pack, inline, splat

LAWS = (elastic.LAW, fixed_crack.LAW, rotating_crack.LAW, nonlocal_crack.LAW)
ELASTIC, FIXED_CRACK, ROTATING_CRACK, NONLOCAL_CRACK = range(len(LAWS))

_resolve = by_dimension(coaxial.resolve, triaxial.resolve)
_follow = by_dimension(coaxial.follow, triaxial.follow)
_respond = by_dimension(coaxial.respond, triaxial.respond)
_commit = by_dimension(coaxial.commit, triaxial.commit)
_yielding_crack = by_dimension(coaxial.yielding_crack, triaxial.yielding_crack)
_describe = by_dimension(coaxial.describe, triaxial.describe)
# No solid has the paper's law, and `len(strain)` takes its branches out of a solid's kernels.


@inline
def resolve(like: Tensor, law: int, sites: Sites) -> None:
    if len(like) == 3 and law == FIXED_CRACK:
        fixed_crack.resolve(sites)
    elif law != ELASTIC:
        _resolve(like, sites)


@inline
def follow(like: Tensor, law: int, sites: Sites) -> None:
    if len(like) == 3 and law == FIXED_CRACK:
        fixed_crack.follow(sites)
    elif law != ELASTIC:
        _follow(like, sites, law == NONLOCAL_CRACK)


@inline
def respond(strain: Tensor, law: int, site: Site, softening: Pack) -> tuple[Tensor, Moduli]:
    if len(strain) == 3 and law == FIXED_CRACK:
        return fixed_crack.respond(site, softening)
    if law != ELASTIC:
        return _respond(strain, site, softening, law == NONLOCAL_CRACK)
    return elastic.respond(strain, site)


@inline
def commit(strain: Tensor, law: int, site: Site, lanes: Mask) -> Pack:
    if len(strain) == 3 and law == FIXED_CRACK:
        return fixed_crack.commit(site, lanes)
    if law != ELASTIC:
        return _commit(strain, site, lanes)
    return elastic.commit(site, strain, lanes)


@inline
def yielding_crack(strain: Tensor, law: int, site: Site) -> Pack:
    if law >= ROTATING_CRACK:
        return _yielding_crack(strain, site)
    return splat(math.inf)


@inline
def describe(strain: Tensor, law: int, site: Site) -> tuple[Pack, Pack]:
    if len(strain) == 3 and law == FIXED_CRACK:
        return fixed_crack.describe(site, strain)
    if law != ELASTIC:
        return _describe(strain, site, law == NONLOCAL_CRACK)
    return elastic.describe(site, strain)


@inline
def crack_dyads(strain: Tensor, law: int, site: Site) -> tuple[Tensor, ...]:
    """The first is that of the normal of a point's first crack."""
    if len(strain) == 3 and law == FIXED_CRACK:
        return axis_dyads(fixed_crack.material_axes(site, strain))
    return principal_dyads(strain)


@inline
def couple(
    strain: Tensor,
    law: int,
    site: Site,
    steel: Steel,
    around: Surroundings,
    lanes: Mask,
    again: Mask,
) -> None:
    if law == NONLOCAL_CRACK:
        nonlocal_crack.couple(strain, site, steel, around, lanes, again)
    elif law == ROTATING_CRACK:
        rotating_crack.couple(strain, site, steel, lanes, again)
