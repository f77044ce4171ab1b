"""Isotropic linear elasticity in plane stress."""

from sgpetsc.mechanics.materials.law import Derived, Given, Law, layout
from sgpetsc.mechanics.materials.site import Moduli, Site, Tensor, constant
from sgpetsc.simd import Mask, Pack, inline, splat

C = layout("modulus normal coupling shear")


def _derive(given: Given) -> Derived:
    modulus, poisson = given["modulus"], given["poisson"]
    normal, shear = modulus / (1 - poisson**2), modulus / (2 * (1 + poisson))
    return {"modulus": modulus, "normal": normal, "coupling": poisson * normal, "shear": shear}


LAW = Law("elastic", C, layout(""), _derive)
VOID = Law("void", C, LAW.history, lambda _: dict.fromkeys(C._fields, 0.0))


@inline
def respond(site: Site, strain: Tensor, softening: Pack) -> tuple[Tensor, Moduli]:
    normal, coupling = constant(site, C.normal), constant(site, C.coupling)
    shear, zero = constant(site, C.shear), splat(0.0)
    xx, yy, xy = strain
    stress = (normal * xx + coupling * yy, coupling * xx + normal * yy, shear * xy)
    return stress, (normal, coupling, zero, normal, zero, shear)


@inline
def commit(site: Site, strain: Tensor, lanes: Mask) -> Pack:
    return splat(0.0)


@inline
def describe(site: Site, strain: Tensor) -> tuple[Pack, Pack]:
    return constant(site, C.modulus), splat(0.0)
