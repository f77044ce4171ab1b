"""From a validated case to the problem that methods solve."""

from dataclasses import replace

import numpy as np

from sgpetsc.arrays import Ints
from sgpetsc.case import ranges, schema
from sgpetsc.case.loads import build_stage, supported_dofs
from sgpetsc.case.meshing import build_mesh
from sgpetsc.case.numbers import Numbers
from sgpetsc.case.outputs import build_limit_state, build_output
from sgpetsc.case.reinforcement import Host, build_bar, build_layers
from sgpetsc.case.selections import select_cells, spot
from sgpetsc.case.stability import check_held
from sgpetsc.errors import CaseError
from sgpetsc.mechanics import materials
from sgpetsc.mechanics.materials import steel
from sgpetsc.mechanics.mesh import Mesh
from sgpetsc.mechanics.model import Bar, Layer, Material, Model, Region
from sgpetsc.methods.problem import Problem
from sgpetsc.validation import find_name, nearest

_SMALLEST_MEMBER = 50.0
_LAWS = {law.name: law for law in (*materials.LAWS, steel.LAW)}


def build_problem(case: schema.Case) -> Problem:
    """Raises `CaseError` for anything that only the mesh, or the tables together, can show."""
    mesh = build_mesh(case.mesh)
    _check_size(case, mesh)
    numbers = Numbers(mesh)
    regions = _regions(case, mesh, numbers)
    layers, bars = _steel(case, Host(mesh, regions, numbers))
    users: list[Region | Layer | Bar] = [*regions, *layers, *bars]
    used = {}
    for name, given in case.materials.items():
        cells = [np.zeros(0, int), *(user.cells for user in users if user.material == name)]
        used[name] = _material(name, given, np.unique(np.concatenate(cells)), numbers)
    coupled = [r.cells for r in regions if used[r.material].law.is_coupled]
    for user in users[len(regions) :]:
        if any(np.isin(user.cells, cells).any() for cells in coupled):
            used[user.material] = replace(used[user.material], law=steel.EMBEDDED_LAW)
    supported = supported_dofs(mesh, case.supports)
    stages = tuple(
        build_stage(f"stages[{i}]", stage, mesh, regions, numbers)
        for i, stage in enumerate(case.stages)
    )
    check_held(mesh, np.concatenate([supported, *(load.dofs for load in stages[0].displacements)]))
    held = np.concatenate([supported, *(load.dofs for s in stages for load in s.displacements)])
    outputs = tuple(build_output(name, given, mesh, held) for name, given in case.outputs.items())
    inputs = numbers.inputs(case.correlations)
    for name in case.analysis.anisotropy:
        if name not in inputs.columns:
            cause = f'there is no variable "{name}"; {nearest(name, inputs.columns)}'
            raise CaseError(f"analysis.anisotropy: {cause}")
    varying = frozenset(name for name, number in inputs.numbers.items() if number.varies)
    return Problem(
        Model(mesh, used, regions, layers, bars, supported, stages, outputs, varying),
        inputs,
        case.analysis,
        {name: tuple(output.thresholds) for name, output in case.outputs.items()},
        tuple(build_limit_state(*item, list(case.outputs)) for item in case.limit_states.items()),
        tuple(numbers.warnings),
    )


def _material_name(case: schema.Case, key: str, given: str, is_steel: bool) -> str:
    name = find_name(given, case.materials, f"{key}.material", "material")
    if isinstance(case.materials[name], schema.Steel) != is_steel:
        advice = (
            'must be of type "steel"' if is_steel else 'is for bars; a plate is of type "elastic"'
        )
        raise CaseError(f'{key}.material: "{name}" {advice}')
    return name


def _material(name: str, given: schema.Material, cells: Ints, numbers: Numbers) -> Material:
    named = {
        key: numbers.add(f"materials.{name}.{key}", value, allowed, cells, f"{name}.{key}")
        for key, allowed in ranges.MATERIAL[given.type].items()
        if (value := getattr(given, key)) is not None
    }
    if "hardening" in named:
        modulus = (
            numbers.mean(named["modulus"], cells) if "modulus" in named else steel.USUAL_MODULUS
        )
        if np.any(numbers.mean(named["hardening"], cells) >= modulus):
            raise CaseError(f"materials.{name}.hardening: must be less than the modulus")
    return Material(_LAWS[given.model if isinstance(given, schema.Concrete) else given.type], named)


def _regions(case: schema.Case, mesh: Mesh, numbers: Numbers) -> tuple[Region, ...]:
    solids = [name for name, given in case.materials.items() if given.type != "steel"]
    listed = case.regions or [schema.Region(material=name) for name in solids if len(solids) == 1]
    owner = np.full(len(mesh.cells), -1)
    for i, region in enumerate(listed):
        owner[select_cells(mesh, region.where, f"regions[{i}].where")] = i
    if (bare := np.flatnonzero(owner < 0)).size:
        cause = (
            f"{len(bare)} element(s) have no material, the first at {spot(mesh.centroids[bare[0]])}"
        )
        raise CaseError(f"regions: {cause}")
    usual = np.flatnonzero(np.array([region.thickness is None for region in listed])[owner])
    if case.mesh.thickness is not None:
        numbers.add("mesh.thickness", case.mesh.thickness, ranges.LENGTH, usual)
    elif usual.size:
        raise CaseError("mesh.thickness: is missing")
    regions = []
    for i, region in enumerate(listed):
        key, cells, thickness = f"regions[{i}]", np.flatnonzero(owner == i), "mesh.thickness"
        if region.thickness is not None:
            thickness = numbers.add(f"{key}.thickness", region.thickness, ranges.LENGTH, cells)
        material = _material_name(case, key, region.material, is_steel=False)
        if cells.size:
            regions.append(Region(material, thickness, cells))
    return tuple(regions)


def _steel(case: schema.Case, host: Host) -> tuple[tuple[Layer, ...], tuple[Bar, ...]]:
    layers, bars = [], []
    for i, smeared in enumerate(case.reinforcement):
        key = f"reinforcement[{i}]"
        layers += build_layers(
            key, smeared, _material_name(case, key, smeared.material, True), host
        )
    for i, given in enumerate(case.bars):
        key = f"bars[{i}]"
        bar, bonds = build_bar(key, given, _material_name(case, key, given.material, True), host)
        layers += bonds
        bars.append(bar)
    return tuple(layers), tuple(bars)


def _check_size(case: schema.Case, mesh: Mesh) -> None:
    is_concrete = any(material.type == "concrete" for material in case.materials.values())
    if case.mesh.file and is_concrete and mesh.extent < _SMALLEST_MEMBER:
        raise CaseError(
            f"mesh.scale: the member measures only {mesh.extent:.3g} mm; if the mesh is drawn in "
            "metres, set scale = 1000"
        )
