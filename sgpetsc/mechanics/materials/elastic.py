"""Isotropic linear elasticity in plane stress."""

from collections.abc import Mapping

from sgpetsc.arrays import Floats
from sgpetsc.mechanics.materials.law import Law, Moduli, Site, Tensor, constant
from sgpetsc.simd import Mask, Pack, inline, splat

MODULUS, NORMAL, COUPLING, SHEAR = range(4)


def constants(given: Mapping[str, Floats]) -> list[Floats]:
    modulus, poisson = given["modulus"], given["poisson"]
    normal = modulus / (1 - poisson**2)
    return [modulus, normal, poisson * normal, modulus / (2 * (1 + poisson))]


LAW = Law("elastic", 4, 0, constants)


@inline
def respond(site: Site, strain: Tensor, softening: Pack) -> tuple[Tensor, Moduli]:
    normal, coupling = constant(site, NORMAL), constant(site, COUPLING)
    shear, zero = constant(site, SHEAR), splat(0.0)
    xx, yy, xy = strain
    stress = (normal * xx + coupling * yy, coupling * xx + normal * yy, shear * xy)
    return stress, (normal, coupling, zero, normal, zero, shear)


@inline
def commit(site: Site, strain: Tensor, lanes: Mask) -> Pack:
    return splat(0.0)


@inline
def describe(site: Site, strain: Tensor) -> tuple[Pack, Pack]:
    return constant(site, MODULUS), splat(0.0)
