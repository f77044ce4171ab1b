"""A case's supports and load stages as lists of degrees of freedom."""

from functools import partial

import numpy as np

from sgpetsc.arrays import Ints
from sgpetsc.case import ranges, schema
from sgpetsc.case.numbers import Numbers
from sgpetsc.case.selections import select_cells, select_nodes, spot, spread
from sgpetsc.errors import CaseError
from sgpetsc.geometry.mesh import Mesh
from sgpetsc.mechanics.model import Amount, Load, Region, Stage


def supported_dofs(mesh: Mesh, supports: list[schema.Support]) -> Ints:
    dofs = [np.zeros(0, int)]
    for i, support in enumerate(supports):
        nodes = select_nodes(mesh, support.where, f"supports[{i}].where").nodes
        dofs += [2 * nodes + "xy".index(axis) for axis in support.fix]
    return np.unique(np.concatenate(dofs))


def build_stage(
    key: str, stage: schema.Stage, mesh: Mesh, regions: tuple[Region, ...], numbers: Numbers
) -> Stage:
    forces: list[Load] = []
    motions: list[Load] = []
    moved: list[tuple[Ints, object]] = []
    for i, load in enumerate(stage.loads):
        here = f"{key}.loads[{i}]"
        add = partial(_add_number, numbers, here, load.name or here)
        factor = add("factor", load.factor)
        if load.unit_weight is not None:
            weight = add("unit_weight", load.unit_weight, ranges.UNIT_WEIGHT)
            cells = select_cells(mesh, load.where, f"{here}.where")
            forces += [_weight(mesh, region, cells, (factor, weight)) for region in regions]
            continue
        selection = select_nodes(mesh, load.where, f"{here}.where")
        for axis, size in enumerate(load.force or ()):
            if size != 0:
                amount = Amount((factor, add(f"force[{axis}]", size)))
                forces.append(Load(2 * selection.nodes + axis, spread(mesh, selection), amount))
        for axis, (letter, size) in enumerate(load.displacement or ()):
            if size is not None:
                dofs = _not_yet_moved(
                    here, mesh, 2 * selection.nodes + axis, (size, load.factor), moved
                )
                amount = Amount((factor, add(f"displacement.{letter}", size)))
                motions.append(Load(dofs, np.ones(len(dofs)), amount))
    return Stage(stage.increments, tuple(forces), tuple(motions))


def _add_number(
    numbers: Numbers,
    key: str,
    name: str,
    part: str,
    given: schema.Number,
    allowed: ranges.Range = ranges.ANY,
) -> str:
    return numbers.add(f"{key}.{part}", given, allowed, name=f"{name}.{part}")


def _weight(mesh: Mesh, region: Region, selected: Ints, factors: tuple[str, ...]) -> Load:
    cells = np.intersect1d(region.cells, selected)
    dofs, weights = 2 * mesh.cells[cells].ravel() + 1, -mesh.nodal_areas(cells).ravel()
    return Load(dofs, weights, Amount((*factors, region.thickness)), np.repeat(cells, 4))


def _not_yet_moved(
    key: str, mesh: Mesh, dofs: Ints, size: object, moved: list[tuple[Ints, object]]
) -> Ints:
    """Two edges that share a corner may both prescribe it, if they agree."""
    for earlier, earlier_size in moved:
        shared = np.isin(dofs, earlier)
        if shared.any() and size != earlier_size:
            node = spot(mesh.points[dofs[shared][0] // 2])
            raise CaseError(
                f"{key}: an earlier load of this stage moves the node at {node} otherwise"
            )
        dofs = dofs[~shared]
    moved.append((dofs, size))
    return dofs
