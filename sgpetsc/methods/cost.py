"""How long a run will take, from its counts alone, so that every machine gets the same figure.

The rates are those of one core with AVX2; `bench/uncertainty.py estimates` checks them. Nothing is
solved, so how far a member cracks is a guess from the kind of its loading.
"""

import math
from dataclasses import replace

from sgpetsc.arrays import padded
from sgpetsc.mechanics.model import Model, Stage
from sgpetsc.methods import scheme
from sgpetsc.methods.counts import Counts
from sgpetsc.methods.galerkin.choices import starts_with_mean
from sgpetsc.methods.problem import LimitState, Problem
from sgpetsc.simd import LANES

# Seconds for a batch at one integration point, by dimension.
_COUPLED_LAW, _OTHER_LAW = {2: 0.5e-6, 3: 2.75e-6}, {2: 0.3e-6, 3: 1.5e-6}
_ASSEMBLY, _SET_UP = {2: 0.2e-6, 3: 2.5e-6}, {2: 8e-6, 3: 28e-6}
_SPARSE_FLOPS, _DENSE_FLOPS, _BYTES = 12e9, 20e9, 10e9  # a second
_FACTOR_FLOPS = 1.35  # times entries² / rows
_PASSES_PER_FACTOR = 9  # of a solid's lane, which has secant updates in between
_STATISTICS = 0.05  # seconds

# Of Galerkin's iteration, for each evaluation of the residual.
_CG_ITERATIONS, _REFRESHES, _OVERHEAD = 7, 0.6, 0.8e-3
_MORE_PASSES = {2: 1.3, 3: 1.0}  # than exact solves, of which a solid's keep their factors longer
_MEAN_ITERATIONS, _MEAN_REFRESHES, _MEAN_PASSES = 0.7, 0.1, {2: 3.0, 3: 1.0}  # with K_0 alone
_VECTOR_SECONDS = 15e-9  # for one unknown in one CG iteration
_SNAPS = 0.15  # more passes for twice the points, as all take each snap together
_SCALING = 0.75  # the power of the ranks by which it gains

_SMALL_DRIFT = 5e-4  # of the member's extent: a few times that of its first crack
_PIECES = 6  # that adaptivity solves
_SOLVES = {"demand": 200, "threshold": 500, "last": 500}


def estimate_seconds(problem: Problem, ranks: int, counts: Counts | None = None) -> float:
    """Without start-up and compilation. Raises `CaseError` for a scheme that cannot be had."""
    problem, counts = without_small_displacements(problem), counts or Counts(problem.model)
    model, analysis = problem.model, problem.analysis
    is_random = problem.method != "deterministic"
    seconds = _STATISTICS + _SET_UP[model.mesh.dimension] * counts.points
    if model.is_open_ended:
        seconds += _exact(counts, _in_one_increment(model), LANES if is_random else 1, 1)
    if not is_random:
        return seconds + _exact(counts, model, 1, 1)
    seconds += sum(_limit_state(counts, state, ranks) for state in problem.limit_states)
    if problem.method == "monte-carlo":
        return seconds + _exact(counts, model, analysis.samples, ranks)
    first = scheme.first_scheme(problem)
    piece = _exact(counts, model, analysis.check_samples, ranks)
    if problem.method == "galerkin":
        own = _galerkin(problem, first, counts) / ranks**_SCALING
        if scheme.distributes_checks(problem, ranks) and not is_led(model):
            piece = own * padded(analysis.check_samples, LANES) / padded(len(first.rule), LANES)
        piece += own
    else:
        piece += _exact(counts, model, len(first.rule), ranks)
    if not analysis.target_error:
        return seconds + piece
    affordable = (analysis.max_solves or math.inf) / (len(first.rule) + analysis.check_samples)
    return seconds + piece * max(min(_PIECES, affordable), 1)


def without_small_displacements(problem: Problem) -> Problem:
    """Those that together stay far below failure say as little about damage as forces do."""
    model, means = problem.model, problem.inputs.at_means()
    travel = sum(
        max((abs(load.sizes(means)).max(initial=0) for load in stage.displacements), default=0)
        for stage in model.stages
    )
    if travel > _SMALL_DRIFT * model.mesh.extent:
        return problem
    stages = tuple(replace(stage, displacements=()) for stage in model.stages)
    return replace(problem, model=replace(model, stages=stages))


def is_led(model: Model) -> bool:
    return any(stage.control or stage.displacements for stage in model.stages)


def _passes(model: Model) -> float:
    """How often a batch's forces are evaluated along the load path."""

    def damage(stage: Stage) -> float:
        if stage.control is not None and stage.control.to is None:
            return 1100 + 70 * stage.increments  # each ends with a detour
        if stage.control is not None or stage.displacements:
            return 700 if model.is_coupled else 200
        return 70 if model.is_coupled else 8

    if model.displacement_limit == math.inf:
        return 2 * model.increments
    return 3.3 * model.increments + max(map(damage, model.stages))


def _in_one_increment(model: Model) -> Model:
    return replace(model, stages=(*model.stages[:-1], replace(model.stages[-1], increments=1)))


def _evaluation(counts: Counts) -> float:
    rates = _COUPLED_LAW if counts.model.is_coupled else _OTHER_LAW
    return rates[counts.model.mesh.dimension] * counts.points


def _flops(counts: Counts, entries: float) -> float:
    return _FACTOR_FLOPS * entries**2 / counts.dofs


def _exact(counts: Counts, model: Model, realizations: int, ranks: int) -> float:
    """`model` has the stages that they go through."""
    own, passes = -(-realizations // ranks), _passes(model)
    batches, flops = -(-own // LANES), _flops(counts, counts.factor)
    if not counts.is_solid:
        return batches * passes * (_evaluation(counts) + LANES * flops / _SPARSE_FLOPS)
    factorizations = min(model.increments + passes / _PASSES_PER_FACTOR, passes)
    lane = factorizations * flops / _DENSE_FLOPS + passes * 16 * counts.factor / _BYTES
    return batches * passes * _evaluation(counts) + own * lane


def _limit_state(counts: Counts, state: LimitState, ranks: int) -> float:
    model, last = counts.model, None if state.stage is None else state.stage + 1
    model = replace(model, stages=model.stages[:last])
    formats = 0.0
    if state.kind == "demand":
        formats = _exact(counts, model, 3, 1)
        model = _in_one_increment(model) if model.is_open_ended else model
    return formats + _exact(counts, model, min(_SOLVES[state.kind], state.max_solves), ranks)


def _galerkin(problem: Problem, first: scheme.Scheme, counts: Counts) -> float:
    model, dimension = problem.model, problem.model.mesh.dimension
    terms, matrices = len(first.basis), len(scheme.stiffness_basis(problem, first))
    iterations, refreshes, more = float(_CG_ITERATIONS), _REFRESHES, _MORE_PASSES
    if starts_with_mean(problem):
        matrices, iterations, refreshes, more = 1, _MEAN_ITERATIONS, _MEAN_REFRESHES, _MEAN_PASSES
    points, entries = padded(len(first.rule), LANES), counts.row_entries * counts.dofs
    batches, moduli = points // LANES, (21 if counts.is_solid else 6) * counts.points

    residual = batches * _evaluation(counts) + 4 * terms * points * counts.dofs / _DENSE_FLOPS
    flops = 2 * points * padded(matrices, LANES) * moduli + _flops(counts, counts.mean_factor)
    refresh = flops / _DENSE_FLOPS + -(-matrices // LANES) * _ASSEMBLY[dimension] * counts.points
    # About half of the pairs of a matrix and a term are coupled.
    product = max(matrices * terms / _SPARSE_FLOPS, 8 * matrices / _BYTES) * entries
    mean_solve = 4 * padded(terms, LANES) * counts.mean_factor / _SPARSE_FLOPS
    iteration = product + mean_solve + _VECTOR_SECONDS * terms * counts.dofs

    snaps = 1 + model.is_coupled * _SNAPS * math.log2(batches)
    passes = _passes(model) * more[dimension] * snaps
    return passes * (_OVERHEAD + residual + refreshes * refresh + iterations * iteration)
