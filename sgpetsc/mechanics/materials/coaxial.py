"""Concrete in plane stress, whose axes turn with the principal strains and follow `curves`."""

from sgpetsc.mechanics.materials import curves
from sgpetsc.mechanics.materials.axes import (
    Axes,
    coaxial_shear,
    coupled_moduli,
    equivalent_strains,
    moduli_from,
    normal_components,
    principal_axes,
    principal_strains,
    stress_from,
)
from sgpetsc.mechanics.materials.curves import (
    FIRST,
    SECOND,
    C,
    H,
    for_iteration,
    pressure_at,
    settle,
)
from sgpetsc.mechanics.materials.site import (
    KEPT,
    PAIR,
    TRIPLE,
    Moduli,
    Site,
    Sites,
    Steel,
    Tensor,
    constant,
    keep,
    kept,
    recall,
    site_of,
)
from sgpetsc.simd import Mask, Pack, inline, minimum, splat


@inline
def resolve(like: Tensor, sites: Sites) -> None:
    for point in range(sites.number):
        site = site_of(sites, point)
        strain = kept(site, KEPT.strain, like)
        keep(site, KEPT.axes, principal_axes(strain))
        keep(site, KEPT.local, principal_strains(strain))
    for point in range(sites.number):
        site = site_of(sites, point)
        local, poisson = kept(site, KEPT.local, TRIPLE), constant(site, C.poisson)
        solid = -constant(site, C.peak), constant(site, C.cracking)
        first, second, factor = equivalent_strains(local, poisson, *solid)
        keep(site, KEPT.uniaxial, (first + recall(site, H.dilation), second, factor))


@inline
def resolved(site: Site) -> tuple[Axes, Tensor, Tensor]:
    """The principal axes, the strains in them, and the equivalent uniaxial strains."""
    return (
        kept(site, KEPT.axes, PAIR),
        kept(site, KEPT.local, PAIR),
        kept(site, KEPT.uniaxial, TRIPLE),
    )


@inline
def follow(like: Tensor, sites: Sites, gauged: bool) -> None:
    for point in range(sites.number):
        site = site_of(sites, point)
        keep(site, KEPT.curves, curves.uniaxial(site, resolved(site)[2][0], FIRST, gauged))
    for point in range(sites.number):
        site = site_of(sites, point)
        keep(site, KEPT.curves + 2, curves.uniaxial(site, resolved(site)[2][1], SECOND, gauged))


@inline
def respond(strain: Tensor, site: Site, softening: Pack, gauged: bool) -> tuple[Tensor, Moduli]:
    (axes, local, uniaxial), modulus = resolved(site), curves.floor_modulus(site, gauged)
    stress_1, slope_1, stress_2, slope_2 = kept(site, KEPT.curves, PAIR + PAIR)
    first, second, coupling = coupled_moduli(
        for_iteration(slope_1, modulus, softening, gauged),
        for_iteration(slope_2, modulus, softening, gauged),
        constant(site, C.poisson),
        uniaxial[2],
    )
    isotropic = 0.25 * (first + second) - 0.5 * coupling
    shear = coaxial_shear(stress_1 - stress_2, local[0] - local[1], isotropic)
    shear = for_iteration(shear, modulus, softening, gauged)
    moduli = moduli_from(axes, first, second, coupling, shear)
    return stress_from(axes, stress_1, stress_2, splat(0.0)), moduli


@inline
def couple(
    site: Site,
    axes: Axes,
    uniaxial: Tensor,
    steel: Steel,
    struts: tuple[Pack, Pack],
    lanes: Mask,
    again: Mask,
) -> None:
    """Set the factors that both laws have. Cracks leave the axes these shares of their strength."""
    bonds, reserves = normal_components(axes, steel[0]), normal_components(axes, steel[1])
    # Crushed concrete goes on swelling sideways, and is confined where that is restrained.
    crushed = minimum(uniaxial[1] + constant(site, C.peak), 0.0)
    settle(site, H.dilation, lanes, again, constant(site, C.poisson) * crushed)
    beside = pressure_at(site, uniaxial[1]), pressure_at(site, uniaxial[0])
    curves.couple(site, FIRST, beside[0], struts[0], (bonds[0], reserves[0]), lanes, again)
    curves.couple(site, SECOND, beside[1], struts[1], (bonds[1], reserves[1]), lanes, again)


@inline
def commit(strain: Tensor, site: Site, lanes: Mask) -> Pack:
    uniaxial = resolved(site)[2]
    curves.commit(site, uniaxial[0], FIRST, lanes)
    return curves.commit(site, uniaxial[1], SECOND, lanes)


@inline
def yielding_crack(strain: Tensor, site: Site) -> Pack:
    _, local, uniaxial = resolved(site)
    return curves.yielding_crack(site, local[0], uniaxial[0])


@inline
def describe(strain: Tensor, site: Site, gauged: bool) -> tuple[Pack, Pack]:
    uniaxial = resolved(site)[2]
    return curves.describe(site, uniaxial[0], uniaxial[1], SECOND, gauged)
