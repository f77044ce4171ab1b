"""A case's outputs as weighted sums, and the limit states on them."""

from typing import Literal

import numpy as np

from sgpetsc.arrays import Ints
from sgpetsc.case import schema
from sgpetsc.case.numbers import distribution_of
from sgpetsc.case.selections import select_cells, select_nodes
from sgpetsc.errors import CaseError
from sgpetsc.geometry.mesh import Mesh
from sgpetsc.mechanics.model import CELL_FIELDS, Output
from sgpetsc.methods.problem import LimitState
from sgpetsc.probability.distribution import Distribution
from sgpetsc.settings import find_name


def build_output(name: str, given: schema.Output, mesh: Mesh, held_dofs: Ints) -> Output:
    key = f"outputs.{name}.where"
    direction = "x" if given.quantity == "tangent_modulus" else str(given.direction)
    scale = -given.scale if direction.startswith("-") else given.scale
    component = ["x", "y", "xy"].index(direction.lstrip("-"))
    if given.quantity in CELL_FIELDS:
        cells = select_cells(mesh, given.where, key)
        weights = scale * mesh.areas[cells] / mesh.areas[cells].sum()
        return Output(name, "cell", cells, weights, CELL_FIELDS[given.quantity].start + component)
    dofs = 2 * select_nodes(mesh, given.where, key).nodes + component
    if given.quantity == "displacement":
        return Output(name, "displacement", dofs, np.full(len(dofs), scale / len(dofs)))
    dofs = np.intersect1d(dofs, held_dofs)
    if not len(dofs):
        raise CaseError(
            f"{key}: no node there is held along {direction[-1]}, so it has no reaction"
        )
    return Output(name, "reaction", dofs, np.full(len(dofs), float(scale)))


def build_limit_state(name: str, given: schema.LimitState, outputs: list[str]) -> LimitState:
    key = f"limit_states.{name}"
    output = outputs.index(find_name(given.output, outputs, f"{key}.output", "output"))
    kind: Literal["threshold", "demand"] = "threshold" if given.demand is None else "demand"
    limit = _limit(f"{key}.{kind}", getattr(given, kind))
    return LimitState(name, output, limit, kind, given.max_solves, given.target_cov)


def _limit(key: str, given: schema.Number | None) -> float | Distribution:
    mean = given.mean if isinstance(given, schema.Random) else given
    if isinstance(mean, schema.Profile) or getattr(given, "correlation_length", None):
        raise CaseError(f"{key}: cannot vary in space")
    if isinstance(given, schema.Random) and 0 not in (given.cov, given.std):
        return distribution_of(key, given, 0.0 if mean is None else mean)
    assert isinstance(mean, float)
    return mean
