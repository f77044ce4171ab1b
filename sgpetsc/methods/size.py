"""How large a run will be, from its counts alone."""

import math
from typing import NamedTuple

from sgpetsc.mechanics.kernel import EXTREMES
from sgpetsc.mechanics.model import CELL_RECORD, Model
from sgpetsc.methods import design
from sgpetsc.methods.problem import Problem
from sgpetsc.simd import LANES

_INTERPRETER = 350e6  # Python with its libraries and compiled kernels
_ROW_ENTRIES = 18
_MESH_BYTES = 400  # per cell, which every rank has


class Size(NamedTuple):
    terms: int
    realizations: int
    memory: float
    """Bytes on each rank."""
    disk: float
    """Bytes of stored fields."""


class _Counts(NamedTuple):
    """Numbers that one realization of the whole mesh has."""

    dofs: int
    cells: int
    state: float  # history and constants
    factor: float  # entries of the stiffness matrix's triangular factor

    @classmethod
    def of(cls, model: Model) -> "_Counts":
        state = 4.0 * sum(len(layer.cells) for layer in model.layers)
        for region in model.regions:
            material = model.materials[region.material]
            varies = not model.varying.isdisjoint(material.numbers.values())
            state += len(region.cells) * (4 * material.law.history + varies * material.law.width)
        dofs = model.mesh.points.size
        # Nested dissection fills in like n log n on plane meshes.
        return cls(dofs, len(model.mesh.cells), state, 8 * dofs * max(math.log2(dofs) - 6.5, 1))

    def exact(self, realizations: int) -> float:
        """Bytes for the compiled solver and this many realizations in memory together."""
        if not realizations:
            return 0
        # The spare factor costs nothing until lanes part ways, and is left out.
        work = self.factor + 24 * self.cells + 7 * self.dofs
        return (
            8 * (LANES * work + _padded(realizations) * (self.state + 2 * self.dofs))
            + 8 * self.factor
            + 1000 * self.cells
        )


def least_memory(cells: int, ranks: int) -> float:
    """Bytes on each rank that even an elastic mesh of this size needs."""
    return cells * (_MESH_BYTES + 8000 / ranks)


def estimate_size(problem: Problem, ranks: int) -> Size:
    """Raises `CaseError` for a basis or quadrature that cannot be had."""
    model, analysis, counts = problem.model, problem.analysis, _Counts.of(problem.model)
    nodal, fields = counts.dofs, 2 * counts.dofs + CELL_RECORD * counts.cells
    path = 8.0 * model.increments * (len(model.outputs) + EXTREMES)
    memory = _INTERPRETER + _MESH_BYTES * counts.cells
    if problem.method == "monte-carlo":
        terms, realizations = 2, analysis.samples
        marched = min(realizations, design.field_samples(counts.cells))
        memory += counts.exact(-(-marched // ranks)) + 1e8 + 3 * path * min(realizations, 1000)
        memory += (
            4 * realizations * len(problem.inputs.germs) * (analysis.sampling == "latin-hypercube")
        )
    else:
        first = design.make_design(
            problem, design.whole_domain(problem), design.first_degree(problem)
        )
        terms, points = len(first.basis), len(first.rule)
        checks = analysis.check_samples if problem.method != "deterministic" else 0
        realizations = points + checks
        memory += 3 * path * realizations + 32 * points * terms
        if problem.method == "galerkin":
            memory += _galerkin(problem, first, counts, ranks)
        else:
            memory += counts.exact(-(-realizations // ranks)) + 16 * terms * fields
    kept = {"all": fields, "displacement": nodal, "none": 0}
    disk = 8.0 * terms * sum(kept[wanted] for wanted in design.wanted_fields(problem, terms))
    return Size(terms, realizations, memory, disk)


def _galerkin(problem: Problem, first: design.Design, counts: _Counts, ranks: int) -> float:
    parts, checks = design.space_parts(problem, ranks), problem.analysis.check_samples
    terms, matrices = len(first.basis), len(design.stiffness_basis(problem, first))
    points = _padded(-(-len(first.rule) * parts // ranks))
    numbers = points * (counts.state + counts.dofs) + matrices * (_ROW_ENTRIES + 2) * counts.dofs
    numbers += 16 * terms * counts.dofs + 2 * terms * CELL_RECORD * counts.cells + 3 * counts.factor
    if design.keeps_parts_apart(problem, ranks):
        each = (
            8 * LANES * (counts.state + 8 * counts.dofs) + 24 * counts.factor + 2500 * counts.cells
        )
        checking = checks * each / parts
    else:
        checking = counts.exact(-(-checks // ranks)) + 24 * counts.factor * (1 - 1 / parts)
    return (8 * numbers + 2500 * counts.cells) / parts + checking + 24 * len(first.rule) * matrices


def _padded(count: int) -> int:
    return -(-count // LANES) * LANES
