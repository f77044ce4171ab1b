"""What is stored of each cell."""

import math

from sgpetsc.arrays import Floats
from sgpetsc.mechanics import materials
from sgpetsc.mechanics.cracks import Concrete, Crack, bar_stress, crack_across, crack_strain
from sgpetsc.mechanics.detailing import Detailing
from sgpetsc.mechanics.elements import gather
from sgpetsc.mechanics.materials.site import site_of
from sgpetsc.mechanics.materials.tensors import as_strain, normal_component, principal_dyads
from sgpetsc.mechanics.points import ROOM, prepare, respond, strains_at
from sgpetsc.mechanics.tables import Batch, Elements
from sgpetsc.simd import (
    any_lane,
    kernel,
    maximum,
    minimum,
    plus,
    scaled,
    scratch,
    splat,
    stores,
    zeros,
)


@kernel
def describe(
    el: Elements, detail: Detailing, e: int, batch: Batch, u: Floats, record: Floats
) -> None:
    """Write one cell's record, in the order of `cell_fields`. Call before `commit`."""
    measure, law, zero, motion = 0.0, el.law[e], splat(0.0), gather(el, e, u)
    for p in range(el.first_point[e], el.first_point[e + 1]):
        measure += el.weights[p]
    strains = stresses = opening = zeros(el.tensor)
    means, largest, least = strains + stresses + (zero, zero), splat(-math.inf), splat(math.inf)
    sites = prepare(el, batch, e, motion, scratch(ROOM))
    for point in range(sites.number):
        site, share = site_of(sites, point), splat(el.weights[el.first_point[e] + point] / measure)
        strain, felt = strains_at(el, site)
        tangent, cracked = materials.describe(felt, law, site)
        whole = respond(el, site, e, splat(1.0))[0]
        means = plus(means, share, strain + whole + (tangent, cracked))
        stress = materials.respond(felt, law, site, splat(1.0))[0]
        strains, stresses = plus(strains, share, felt), plus(stresses, share, stress)
        dyads = principal_dyads(as_strain(stress))
        largest = maximum(largest, normal_component(stress, dyads[0]))
        least = minimum(least, normal_component(stress, dyads[-1]))
        if any_lane(cracked > 0.0):
            dyads = materials.crack_dyads(felt, law, site)
            own = crack_strain(detail, batch, e, dyads, felt, stress)
            opening = plus(opening, share * cracked, own)
    dyads = principal_dyads(as_strain(opening))
    main = cross = Crack(dyads[0], zero, zero, zero)
    if any_lane(normal_component(opening, dyads[0]) > 0.0):
        concrete = Concrete(strains, stresses, opening)
        main = crack_across(el, detail, e, batch, concrete, dyads[0])
        cross = crack_across(el, detail, e, batch, concrete, dyads[1])
    bars = bar_stress(el, detail, e, batch, motion, (main, cross))
    widths = plus(scaled(main.width, dyads[0]), cross.width, dyads[1])
    extremes = largest, least, bars, maximum(main.width, cross.width)
    stores(record, 0, 1, means + extremes + widths)
