"""What becomes of the keywords that define no nodes, elements, sets or instances."""

from sgpetsc.case.mesh_files.abaqus.cards import Card
from sgpetsc.case.mesh_files.raw import Unreadable


def _names(text: str) -> tuple[str, ...]:
    return tuple("".join(name.split()).upper() for name in text.split(","))


_MAKES = _names("""
    ngen, nfill, ncopy, nmap, elgen, elcopy, import, imperfection, adjust, model change,
    symmetric model generation, parameter shape variation, substructure property, matrix assemble
""")
_TIES = _names("""
    tie, mpc, equation, coupling, kinematic coupling, distributing coupling, rigid body, fastener,
    shell to solid coupling, cyclic symmetry model, periodic media, cohesive behavior
""")
_STEEL = "is not read; give the steel as `bars` or `reinforcement`"
_CONTACT = "is not read; nothing in sgpetsc keeps two faces from passing through each other"
_NOTED = {
    "REBAR": _STEEL,
    "REBARLAYER": _STEEL,
    "NODALTHICKNESS": "is not read; give the thickness in `mesh` and `regions`",
    "CONTACT": _CONTACT,
    "CONTACTPAIR": _CONTACT,
    "ENRICHMENT": "is not read, so its crack is not in the mesh",
}
# Materials, sections, loads and output, all of which the case gives. These are first words.
_HARMLESS = _names("""
    heading, preprint, parameter, physical constants, restart, amplitude, time points, filter,
    material, elastic, plastic, density, expansion, damping, concrete, brittle, tension stiffening,
    shear retention, failure ratios, damage, depvar, user, hyper, hypoelastic, visco, creep,
    conductivity, specific heat, latent heat, inelastic heat, drucker prager, mohr coulomb, cap,
    clay, porous, permeability, rate dependent, cyclic hardening, potential, deformation plasticity,
    uniaxial test, biaxial test, planar test, volumetric test, shear test, shear failure, fail,
    no tension, no compression, eos, mullins, solid section, shell section, shell general section,
    membrane section, beam section, beam general section, section, hourglass, transverse shear,
    orientation, distribution, transform, normal, mass, rotary inertia, nonstructural mass,
    surface interaction, surface behavior, surface property, surface section, friction, gap,
    contact, embedded element, boundary, initial conditions, cload, dload, dsload, temperature,
    field, cflux, dflux, dsflux, film, sfilm, radiate, sradiate, static, dynamic, frequency,
    buckle, heat transfer, coupled, controls, solver controls, bulk viscosity, output, monitor,
    print, file format, node output, node print, node file, element output, el print, el file,
    energy, integrated output, constraint controls
""")


def judge(card: Card, in_step: bool) -> str | None:
    """A warning or none for a keyword that is passed over; one that shapes the mesh is refused."""
    keyword = card.keyword

    def among(names: tuple[str, ...]) -> bool:
        return any(name.startswith(keyword) for name in names)  # keywords may be shortened

    if among(_MAKES) and keyword != "PARAMETER":
        raise Unreadable(
            f"{card.title} makes, moves or removes nodes or elements, which is not supported; "
            "write the deck with every node and element listed, as Abaqus/CAE does"
        )
    if among(_TIES) or (keyword == "CONTACTPAIR" and {"TIED", "ADJUST"} & set(card.options)):
        raise Unreadable(
            f"{card.title} ties nodes together, which is not supported; let the elements share "
            "their nodes, or delete it if the case's supports and loads stand in for it"
        )
    if keyword in _NOTED:
        return f"{card.title} {_NOTED[keyword]}"
    if keyword.startswith(_HARMLESS):
        return None
    if among(_names("node, element, nset, elset, system, instance, include, part, assembly")):
        raise Unreadable(f"the keyword {card.title} is cut short; write it in full")
    return None if in_step else f"the keyword {card.title[:60]} is unknown and was not read"
