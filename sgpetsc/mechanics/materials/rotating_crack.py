"""Rotating cracks that each point judges by its own strain. It overrates slender beams in shear."""

from dataclasses import replace

import numpy as np

from sgpetsc.mechanics.materials import coaxial, curves, triaxial
from sgpetsc.mechanics.materials.law import Derived, Given, Law
from sgpetsc.mechanics.materials.model_code import properties
from sgpetsc.mechanics.materials.site import Site, Steel, Tensor, recall
from sgpetsc.mechanics.materials.tensors import by_dimension
from sgpetsc.simd import Mask, inline, maximum, splat


def _reinforced(given: Given) -> Derived:
    """Bars restrain shrinkage, so their concrete cracks early, at Belarbi and Hsu's 0.31 √fcm."""
    return curves.derive({"ft": 0.31 * np.sqrt(properties(given).fcm), **given})


_PLAIN = Law(
    "rotating-crack",
    curves.C,
    curves.LOCAL,
    curves.derive,
    is_coupled=True,
    solid_history=curves.SOLID,
)
LAW = replace(_PLAIN, reinforced=replace(_PLAIN, derive=_reinforced))


@inline
def _in_plane(strain: Tensor, site: Site, steel: Steel, lanes: Mask, again: Mask) -> None:
    axes, _, uniaxial = coaxial.resolved(site)
    opening = maximum(uniaxial[0], recall(site, curves.H.opened))
    strut = curves.softened_strength(site, opening)
    coaxial.couple(site, axes, uniaxial, steel, (splat(1.0), strut), lanes, again)


@inline
def _in_solid(strain: Tensor, site: Site, steel: Steel, lanes: Mask, again: Mask) -> None:
    frame, uniaxial = triaxial.swell(site, lanes & ~lanes, lanes, again)
    strut = curves.softened_strength(site, maximum(uniaxial[0], recall(site, curves.H.opened)))
    triaxial.couple(site, frame, uniaxial, steel, (splat(1.0), strut, strut), False, lanes, again)


couple = by_dimension(_in_plane, _in_solid)
