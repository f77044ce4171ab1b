"""What a cut cell, with the bars in it, adds to a section force."""

from sgpetsc.arrays import Floats
from sgpetsc.mechanics.elements import gather, strain_at
from sgpetsc.mechanics.materials.site import site_of
from sgpetsc.mechanics.points import ROOM, prepare, respond
from sgpetsc.mechanics.tables import Batch, Elements
from sgpetsc.simd import dot, kernel, load, numbers, scratch, splat, store


@kernel
def virtual_work(
    el: Elements, host: int, batch: Batch, u: Floats, motion: Floats, work: Floats
) -> None:
    """Write ∫ σ : ε(motion) dv over a cell's elements into the first pack of `work`."""
    real, total, room = gather(el, host, u), splat(0.0), scratch(ROOM)
    virtual = numbers(motion, 0, real[0]), numbers(motion, len(real[0]), real[1])
    for e in range(host, len(el.law)):
        if el.cell[e] != el.cell[host]:
            break
        thickness = load(batch.constants, el.thickness_at[e])
        sites = prepare(el, batch, e, real, room)
        for point in range(sites.number):
            stress, p = (
                respond(el, site_of(sites, point), e, splat(1.0))[0],
                el.first_point[e] + point,
            )
            total = total + el.weights[p] * thickness * dot(stress, strain_at(el, p, virtual))
    store(work, 0, total)
