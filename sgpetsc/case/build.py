"""From a validated case to the problem that methods solve."""

import math

import numpy as np

from sgpetsc.arrays import Ints
from sgpetsc.case import ranges, schema
from sgpetsc.case.loads import build_stage, supported_dofs
from sgpetsc.case.meshing import build_mesh
from sgpetsc.case.numbers import Numbers
from sgpetsc.case.outputs import build_limit_state, build_output
from sgpetsc.case.selections import select_cells, spot
from sgpetsc.case.stability import check_held
from sgpetsc.errors import CaseError
from sgpetsc.mechanics import materials
from sgpetsc.mechanics.materials import steel
from sgpetsc.mechanics.mesh import Mesh
from sgpetsc.mechanics.model import Layer, Material, Model, Region
from sgpetsc.methods.problem import Problem
from sgpetsc.validation import nearest

_LAWS = {law.name: law for law in (*materials.LAWS, steel.LAW)}


def build_problem(case: schema.Case) -> Problem:
    """Raises `CaseError` for anything that only the mesh, or the tables together, can show."""
    mesh = build_mesh(case.mesh)
    numbers = Numbers(mesh)
    regions = _regions(case, mesh, numbers)
    layers = tuple(_layer(case, i, mesh, numbers) for i in range(len(case.reinforcement)))
    bars = ()
    users: list[Region | Layer] = [*regions, *layers, *bars]
    used = {}
    for name, given in case.materials.items():
        cells = [np.zeros(0, int), *(user.cells for user in users if user.material == name)]
        used[name] = _material(name, given, np.unique(np.concatenate(cells)), numbers)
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
    folded = {name.lower(): name for name in case.materials}
    name = given if given in case.materials else folded.get(given.lower())
    if name is None:
        cause = f'there is no material "{given}"; {nearest(given, case.materials)}'
        raise CaseError(f"{key}.material: {cause}")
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


def _layer(case: schema.Case, index: int, mesh: Mesh, numbers: Numbers) -> Layer:
    key, given = f"reinforcement[{index}]", case.reinforcement[index]
    material = _material_name(case, key, given.material, is_steel=True)
    cells = select_cells(mesh, given.where, f"{key}.where")
    assert given.ratio is not None
    ratio = numbers.add(f"{key}.ratio", given.ratio, ranges.RATIO, cells)
    return Layer(material, ratio, cells, np.ones(len(cells)), math.radians(given.angle))
