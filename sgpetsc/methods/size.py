"""How large a run will be, from its counts alone, once damage has reached every cell."""

import math
from typing import NamedTuple

from sgpetsc.arrays import padded
from sgpetsc.mechanics.readings import reading_size
from sgpetsc.methods import scheme
from sgpetsc.methods.counts import Counts
from sgpetsc.methods.problem import Problem
from sgpetsc.simd import LANES, RELEASED_BYTES

_INTERPRETER = 350e6  # Python with its libraries and compiled kernels
_MEAN_FACTOR = 1.8  # with its padding and its stack, over the entries of a bare factor
_MOST_FACTORIZED, _MULTIGRID = 200_000, 6  # dofs of a solid; beyond, numbers per entry of K_0
_LASTING_VECTORS, _PASSING_VECTORS = 9, 20  # the second are mostly BFGS pairs
_STACK = 0.35  # of a solid's factor: the fronts that wait for their parents
LEAST_MAPPED_CELLS, _UNSHARED = 10_000, 0.1
_INDEX_BYTES, _ANALYSIS_BYTES = 30, 130  # per entry of a solid's matrix: for good, and in set-up


class _Kind(NamedTuple):
    """What depends on the dimension."""

    mesh: int  # bytes per cell, of which the ranks of a machine share all but `_UNSHARED`
    tables: int  # bytes per integration point, for the kernels
    moduli: int  # numbers per integration point
    vectors: int  # that an exact solve works with; a solid's include its BFGS pairs
    least: int  # bytes per cell for the smallest solve


_KINDS = {2: _Kind(400, 200, 6, 7, 8000), 3: _Kind(1500, 1400, 21, 25, 30_000)}


class Size(NamedTuple):
    terms: int
    realizations: int
    memory: float
    """Bytes on each rank."""
    disk: float
    """Bytes of stored fields."""


def least_memory(cells: int, dimension: int, ranks: int, neighbours: int) -> float:
    """Bytes on each rank that even an elastic grid of this size needs."""
    return _mesh(cells, dimension, neighbours) + cells * _KINDS[dimension].least / ranks


def _mesh(cells: int, dimension: int, neighbours: int) -> float:
    sharing = neighbours if cells >= LEAST_MAPPED_CELLS else 1
    return cells * _KINDS[dimension].mesh * (_UNSHARED + (1 - _UNSHARED) / sharing)


def estimate_size(problem: Problem, ranks: int, neighbours: int = 1) -> Size:
    """With so many `neighbours` on a machine. Raises `CaseError` for an impossible scheme."""
    model, analysis, counts = problem.model, problem.analysis, Counts(problem.model)
    nodal, fields = counts.dofs, model.field_size
    path = 8.0 * model.increments * reading_size(model)
    memory = _INTERPRETER + _mesh(counts.cells, model.mesh.dimension, neighbours)
    if problem.method == "monte-carlo":
        terms, realizations = 2, analysis.samples
        marched = min(realizations, scheme.field_samples(model.mesh)) * (analysis.fields != "none")
        own = _exact(counts, max(-(-marched // ranks), min(realizations, LANES)))
        memory += 1e8 + 3 * path * min(realizations, 1000)
        memory += (
            4 * realizations * len(problem.inputs.germs) * (analysis.sampling == "latin-hypercube")
        )
    else:
        first = scheme.first_scheme(problem)
        terms, points = len(first.basis), len(first.rule)
        checks = analysis.check_samples if problem.method != "deterministic" else 0
        realizations = points + checks
        memory += 3 * path * realizations + 32 * points * terms
        if problem.method == "galerkin":
            own = _galerkin(problem, first, counts, ranks)
        else:
            own = _exact(counts, -(-realizations // ranks)) + 16 * terms * fields
    memory += max(own, _other_solves(problem, counts))
    kept = {"all": fields, "displacement": nodal, "none": 0}
    disk = 8.0 * terms * sum(kept[wanted] for wanted in scheme.wanted_fields(problem, terms))
    return Size(terms, realizations, memory, disk)


def _kind(counts: Counts) -> _Kind:
    return _KINDS[counts.model.mesh.dimension]


def _matrix(counts: Counts) -> float:
    """Bytes of a batch's matrices. On a plane mesh their factors take their place."""
    half = (counts.row_entries + 3) / 2 * counts.dofs
    return 8 * LANES * (half if counts.is_solid else counts.factor)


def _exact(counts: Counts, realizations: int) -> float:
    """Bytes for the compiled solver and this many realizations in memory together."""
    if not realizations:
        return 0
    kind, entries = _kind(counts), counts.row_entries * counts.dofs
    work = LANES * (kind.moduli * counts.points + kind.vectors * counts.dofs)
    # A detour keeps a copy of the state, and the border has three vectors.
    work += counts.model.is_controlled * LANES * (counts.state + 5 * counts.dofs)
    work += padded(realizations, LANES) * (counts.state + 2 * counts.dofs)
    tables = kind.tables * counts.points
    if not counts.is_solid:
        return _matrix(counts) + 8 * work + 2 * counts.factor + tables
    factors = (min(realizations, LANES) + _STACK) * counts.factor
    solving = _matrix(counts) + 8 * (work + factors) + _INDEX_BYTES * entries
    return tables + max(solving, _ANALYSIS_BYTES * entries)


def _other_solves(problem: Problem, counts: Counts) -> float:
    """Pilots and limit states take whole batches on the whole mesh, whatever the method.

    A limit state that looks at fewer increments has a solver of its own, beside the run's.
    """
    model, is_random = problem.model, problem.method != "deterministic"
    states = problem.limit_states if is_random or not problem.inputs.germs else ()
    if not (states or model.is_open_ended):
        return 0
    last, others = len(model.stages) - 1, set()
    for state in states:
        stage = last if state.stage is None else state.stage
        is_shortened = state.kind == "demand" and model.is_open_ended
        if stage < last or (is_shortened and model.stages[-1].increments > 1):
            others.add(stage)
    return (1 + len(others)) * _exact(counts, LANES if is_random else 1)


def _mean_solver(counts: Counts) -> float:
    """In numbers."""
    if counts.is_solid and counts.dofs > _MOST_FACTORIZED:
        return _MULTIGRID * counts.row_entries * counts.dofs
    return _MEAN_FACTOR * counts.mean_factor


def _expansion(counts: Counts, terms: int, matrices: int, points: int) -> tuple[float, ...]:
    """Galerkin's bytes that last, those of the K_l, and those of an iteration's vectors."""
    dofs, states = counts.dofs, padded(points, LANES)
    lasting = states * (counts.state + dofs) + _mean_solver(counts)
    lasting += (_LASTING_VECTORS * terms + 2 * matrices) * dofs
    lasting += counts.model.is_controlled * (states * counts.state + 2 * terms * dofs)
    return (
        8 * lasting,
        8 * matrices * counts.row_entries * dofs,
        8 * _PASSING_VECTORS * terms * dofs,
    )


def _galerkin(problem: Problem, first: scheme.Scheme, counts: Counts, ranks: int) -> float:
    parts, checks = scheme.space_parts(problem, ranks), problem.analysis.check_samples
    terms, matrices = len(first.basis), len(scheme.stiffness_basis(problem, first))
    points = -(-len(first.rule) * parts // ranks)
    lasting, values, vectors = (x / parts for x in _expansion(counts, terms, matrices, points))
    memory = lasting + values + vectors + 24 * len(first.rule) * matrices
    memory += 2 * _kind(counts).tables * counts.points / parts
    if scheme.distributes_checks(problem, ranks):
        # The samples and the expansion take turns with an iteration's vectors.
        *own, passing = _expansion(counts, checks, 1, checks)
        alone = sum(_expansion(counts, 1, 1, 1)[:2]) * (problem.model.displacement_limit < math.inf)
        return memory + (sum(own) + alone) / ranks + max(passing / ranks - vectors, 0)
    # The checks and the expansion take turns, and each gives up its largest arrays meanwhile.
    shared = min(_if_released(_matrix(counts)), _if_released(values) + vectors) if checks else 0
    return memory + _exact(counts, -(-checks // ranks)) - shared


def _if_released(size: float) -> float:
    return size if size >= RELEASED_BYTES else 0
