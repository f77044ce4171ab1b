"""The paper's concrete: uniaxial curves along the principal axes, which freeze at cracking.

The crack direction, shear retention and Poisson's ratio come from the committed history, so
within an increment the stress is continuous in the strain.
"""

import numpy as np

from sgpetsc.mechanics.materials.axes import (
    Axes,
    coaxial_shear,
    coupled_moduli,
    equivalent_strains,
    moduli_from,
    principal_axes,
    strain_in,
    stress_from,
)
from sgpetsc.mechanics.materials.law import Derived, Given, Law, layout
from sgpetsc.mechanics.materials.model_code import properties, sargin
from sgpetsc.mechanics.materials.site import (
    KEPT,
    PAIR,
    TRIPLE,
    Moduli,
    Site,
    Sites,
    Tensor,
    constant,
    iteration_slope,
    keep,
    keep_furthest,
    kept,
    memorize,
    recall,
    site_of,
    towards_origin,
)
from sgpetsc.simd import Mask, Pack, any_lane, inline, maximum, minimum, splat, where

C = layout("""modulus poisson fcm peak per_peak plasticity crushing per_crushing
    ft cracking per_cracking microcracked stiffening retention""")
# The largest strains along axes 1 and 2; each stays zero until it passes the peak of its curve.
H = layout("crack_cos crack_sin opened*2 crushed*2")

_CRACKING_STRAIN = 0.00015
_STIFFENING_END = 0.002
# Crushed concrete sheds its stress over this share of the crushing strain. A jump would leave
# increments without a solution.
_CRUSHING_RANGE = 0.05
_MOST_LAG = 0.25


def _derive(given: Given) -> Derived:
    fcm, ft, modulus, poisson, peak, crushing = basic = properties(given)
    plasticity = modulus * peak / fcm
    crushing = np.minimum(crushing, plasticity * peak)  # beyond η = k the curve changes sign
    cracking = np.maximum(_CRACKING_STRAIN, ft / modulus)
    return basic._asdict() | {
        "peak": peak,
        "per_peak": 1 / peak,
        "plasticity": plasticity,
        "crushing": crushing,
        "per_crushing": 1 / crushing,
        "cracking": cracking,
        "per_cracking": 1 / cracking,
        "microcracked": 0.1 * ft / (cracking - 0.9 * ft / modulus),
        "stiffening": -ft / np.maximum(_STIFFENING_END - cracking, cracking),
        "retention": 0.4 * ft / (2 * (1 + poisson)),  # Al-Mahaidi: G_cracked = 0.4 G ε_cr / ε₁
    }


LAW = Law("paper", C, H, _derive)


@inline
def _tension(site: Site, strain: Pack) -> tuple[Pack, Pack]:
    """Bilinear up to ft, then the straight branch of tension stiffening."""
    modulus, beyond = constant(site, C.modulus), strain - constant(site, C.cracking)
    slope = where(beyond > 0.0, constant(site, C.stiffening), constant(site, C.microcracked))
    stress, linear = constant(site, C.ft) + slope * beyond, modulus * strain
    slope = where((linear <= stress) & (beyond <= 0.0), modulus, where(stress > 0.0, slope, 0.0))
    return maximum(minimum(linear, stress), 0.0), slope


@inline
def _uncrushed(site: Site, shortening: Pack) -> Pack:
    excess = shortening * constant(site, C.per_crushing) - 1.0
    return minimum(maximum(1.0 - excess * (1.0 / _CRUSHING_RANGE), 0.0), 1.0)


@inline
def _compression(site: Site, shortening: Pack) -> tuple[Pack, Pack]:
    """The Model Code's curve up to crushing; strain and stress are positive here."""
    fcm = constant(site, C.fcm)
    per_peak = constant(site, C.per_peak)
    crushing = constant(site, C.crushing)
    shape, rate = sargin(minimum(shortening, crushing) * per_peak, constant(site, C.plasticity))
    stress, slope = fcm * shape, fcm * per_peak * rate
    if any_lane(shortening > crushing):
        left = _uncrushed(site, shortening)
        drop = stress * constant(site, C.per_crushing) * (-1.0 / _CRUSHING_RANGE)
        slope = where(shortening > crushing, where(left > 0.0, drop, 0.0), slope)
        stress = where(shortening > crushing, left * stress, stress)
    return stress, slope


@inline
def _uniaxial(site: Site, strain: Pack, axis: int) -> tuple[Pack, Pack]:
    """Stress and slope along one axis. Past a peak, unloading heads for the origin."""
    stretched = strain > 0.0
    furthest = where(stretched, recall(site, H.opened + axis), recall(site, H.crushed + axis))
    reach = maximum(furthest, abs(strain))
    stress, slope = _tension(site, reach)
    if any_lane(~stretched):
        pressure, stiffness = _compression(site, reach)
        stress, slope = where(stretched, stress, -pressure), where(stretched, slope, stiffness)
    return towards_origin(strain, furthest, stress, slope)


@inline
def material_axes(site: Site, strain: Tensor) -> Axes:
    cracked = recall(site, H.opened) > 0.0
    cos, sin = recall(site, H.crack_cos), recall(site, H.crack_sin)
    if any_lane(~cracked):
        principal = principal_axes(strain)
        cos, sin = where(cracked, cos, principal[0]), where(cracked, sin, principal[1])
    return cos, sin


@inline
def _damage(site: Site) -> tuple[Pack, Pack, Pack]:
    """The widest crack so far, the share not crushed, and what is left of Poisson's ratio."""
    widest = maximum(recall(site, H.opened), recall(site, H.opened + 1))
    left = _uncrushed(site, maximum(recall(site, H.crushed), recall(site, H.crushed + 1)))
    closed = minimum(maximum(2.0 - widest * constant(site, C.per_cracking), 0.0), 1.0)
    return widest, left, constant(site, C.poisson) * closed * left


@inline
def _uniaxial_strains(site: Site, local: Tensor, poisson: Pack) -> Tensor:
    if any_lane(abs(poisson) > 0.0):
        return equivalent_strains(local, poisson, splat(-1.0), constant(site, C.cracking))
    return local[0], local[1], splat(1.0)


@inline
def _retained_shear(site: Site, first: Pack, second: Pack, widest: Pack, left: Pack) -> Pack:
    """Al-Mahaidi's G_cracked for the committed opening, which keeps the tangent symmetric.

    It heeds the present strain where that has run far ahead, or else a member that collapses
    within one step could come to rest on its old shear stiffness.
    """
    opening = maximum(widest, _MOST_LAG * maximum(first, second))
    left = minimum(left, _uncrushed(site, -_MOST_LAG * minimum(first, second)))
    return left * constant(site, C.retention) / opening


@inline
def resolve(sites: Sites) -> None:
    for point in range(sites.number):
        site = site_of(sites, point)
        keep(site, KEPT.axes, material_axes(site, kept(site, KEPT.strain, TRIPLE)))
        keep(site, KEPT.solid, _damage(site))
    for point in range(sites.number):
        site = site_of(sites, point)
        local = strain_in(kept(site, KEPT.axes, PAIR), kept(site, KEPT.strain, TRIPLE))
        keep(site, KEPT.local, local)
        keep(site, KEPT.uniaxial, _uniaxial_strains(site, local, kept(site, KEPT.solid, TRIPLE)[2]))


@inline
def follow(sites: Sites) -> None:
    for point in range(sites.number):
        site = site_of(sites, point)
        first, second = kept(site, KEPT.uniaxial, PAIR)
        keep(site, KEPT.curves, _uniaxial(site, first, 0) + _uniaxial(site, second, 1))


@inline
def respond(site: Site, softening: Pack) -> tuple[Tensor, Moduli]:
    axes, local = kept(site, KEPT.axes, PAIR), kept(site, KEPT.local, TRIPLE)
    cracked, modulus = recall(site, H.opened) > 0.0, constant(site, C.modulus)
    widest, left, poisson = kept(site, KEPT.solid, TRIPLE)
    strain_1, strain_2, factor = kept(site, KEPT.uniaxial, TRIPLE)
    stress_1, slope_1, stress_2, slope_2 = kept(site, KEPT.curves, PAIR + PAIR)
    first = iteration_slope(slope_1, modulus, softening)
    second = iteration_slope(slope_2, modulus, softening)
    (first, second, coupling), shear = coupled_moduli(first, second, poisson, factor), splat(0.0)
    if any_lane(cracked):
        shear = where(cracked, _retained_shear(site, strain_1, strain_2, widest, left), 0.0)
    stress = stress_from(axes, stress_1, stress_2, shear * local[2])
    if any_lane(~cracked):
        isotropic = 0.25 * (first + second) - 0.5 * coupling
        turning = coaxial_shear(stress_1 - stress_2, local[0] - local[1], isotropic)
        shear = where(cracked, shear, turning)
    shear = iteration_slope(shear, modulus, softening)
    return stress, moduli_from(axes, first, second, coupling, shear)


@inline
def commit(site: Site, lanes: Mask) -> Pack:
    axes, uniaxial = kept(site, KEPT.axes, PAIR), kept(site, KEPT.uniaxial, PAIR)
    cracked = recall(site, H.opened) > 0.0
    cracking, per_peak = constant(site, C.cracking), constant(site, C.per_peak)
    fresh = lanes & ~cracked & (uniaxial[0] > cracking)
    if any_lane(fresh):
        memorize(site, H.crack_cos, fresh, axes[0])
        memorize(site, H.crack_sin, fresh, axes[1])
    for axis in range(2):
        keep_furthest(site, H.opened + axis, lanes, uniaxial[axis], cracking)
        keep_furthest(site, H.crushed + axis, lanes, -uniaxial[axis], constant(site, C.peak))
    return -minimum(uniaxial[0], uniaxial[1]) * per_peak


@inline
def describe(site: Site, strain: Tensor) -> tuple[Pack, Pack]:
    widest, _, poisson = _damage(site)
    uniaxial = _uniaxial_strains(site, strain_in(principal_axes(strain), strain), poisson)
    shortening = maximum(-uniaxial[1], 0.0)
    tangent = where(shortening > constant(site, C.crushing), 0.0, _compression(site, shortening)[1])
    return tangent, where(maximum(widest, uniaxial[0]) > constant(site, C.cracking), 1.0, 0.0)
