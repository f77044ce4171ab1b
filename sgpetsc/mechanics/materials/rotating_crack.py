"""Rotating cracks that each point judges by its own strain. It overrates slender beams in shear."""

from dataclasses import replace

import numpy as np

from sgpetsc.mechanics.materials import coaxial
from sgpetsc.mechanics.materials.law import Derived, Given, Law
from sgpetsc.mechanics.materials.model_code import properties
from sgpetsc.mechanics.materials.site import Site, Steel, Tensor, recall
from sgpetsc.simd import Mask, inline, maximum, splat


def _reinforced(given: Given) -> Derived:
    """Bars restrain shrinkage, so their concrete cracks early, at Belarbi and Hsu's 0.31 √fcm."""
    return coaxial.derive({"ft": 0.31 * np.sqrt(properties(given).fcm), **given})


_PLAIN = Law("rotating-crack", coaxial.C, coaxial.LOCAL, coaxial.derive, is_coupled=True)
LAW = replace(_PLAIN, reinforced=replace(_PLAIN, derive=_reinforced))


@inline
def couple(site: Site, strain: Tensor, steel: Steel, lanes: Mask, again: Mask) -> None:
    axes, _, uniaxial = coaxial.resolve(site, strain)
    opening = maximum(uniaxial[0], recall(site, coaxial.H.opened))
    strut = coaxial.softened_strength(site, opening)
    coaxial.couple(site, axes, uniaxial, steel, (splat(1.0), strut), lanes, again)
