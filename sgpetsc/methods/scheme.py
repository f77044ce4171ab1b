"""The basis, the quadrature and the other choices that a case may leave open."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from sgpetsc.arrays import Floats, padded
from sgpetsc.chaos.basis import Basis, exponents, with_degree
from sgpetsc.chaos.quadrature import Rule, regression_rule, smolyak_rule, tensor_rule
from sgpetsc.errors import CaseError
from sgpetsc.geometry.mesh import Mesh
from sgpetsc.methods.counts import Counts
from sgpetsc.methods.problem import Problem
from sgpetsc.probability.distribution import restricted_to
from sgpetsc.simd import LANES

MOST_POINTS, MOST_TERMS = 200_000, 5_000
_USUAL_DEGREE, _USUAL_MOST_TERMS = 4, 130
_CHEAP_TENSOR = 250  # points up to which a tensor rule is preferred whatever else there is
_FEW_MATRICES, _MANY_MATRICES = 25, 60
_OVERSAMPLING = 4
_ALL_FIELDS_BYTES = 1 << 29
_LEAST_DOFS_PER_RANK = 2_000
_FEW_DOFS = 4_000
# Entries of a factor. The first is that of 65,000 dofs in a plane or 12,000 in a cube, from where
# sharing one is faster. The second is that of 10⁶ or 110,000 dofs, where a batch's take 7 GB.
_LEAST_FILL_SHARED, _MOST_FILL_HELD_WHOLE = 5e6, 1.075e8
_PARTS_THAT_OUTRUN_LANES = 8  # spread solves that go one at a time take about 3 times the work
_FIELD_SAMPLES, _FIELD_CELLS = 128, {2: 400_000, 3: 100_000}


@dataclass(frozen=True)
class Scheme:
    basis: Basis
    rule: Rule

    @functools.cached_property
    def projector(self) -> Floats:
        return self.rule.projector(self.basis)


def whole_domain(problem: Problem) -> Floats:
    size = 0 if problem.method == "deterministic" else len(problem.inputs.germs)
    return np.array([[0.0], [1.0]]) * np.ones(size)


def first_degree(problem: Problem) -> int:
    """As given, or the highest up to 4 that keeps the basis small."""
    if problem.method == "deterministic":
        return 0
    if problem.analysis.degree is not None:
        return problem.analysis.degree
    size = len(problem.inputs.germs)
    small = [p for p in range(_USUAL_DEGREE + 1) if math.comb(size + p, p) <= _USUAL_MOST_TERMS]
    return max(*small, 2 if size <= 40 else 1)


def first_scheme(problem: Problem) -> Scheme:
    """That of the whole domain, before any refinement. Raises `CaseError`."""
    return make_scheme(problem, whole_domain(problem), first_degree(problem))


def make_scheme(problem: Problem, box: Floats, degree: int) -> Scheme:
    """For a box of the germs' probabilities. Raises `CaseError`."""
    analysis, inputs = problem.analysis, problem.inputs
    if problem.method == "deterministic":
        return Scheme(Basis([], 0), tensor_rule([], []))
    germs = restricted_to(inputs.germs, box)
    weights = [
        analysis.anisotropy.get(name, 1) for name, own in inputs.columns.items() for _ in own
    ]
    try:
        basis = Basis(germs, degree, hyperbolic=analysis.hyperbolic, weights=weights)
    except ValueError:
        basis = None
    if basis is None or len(basis) > MOST_TERMS:
        raise CaseError(
            f"analysis.degree: {degree} in {len(germs)} variables gives more than {MOST_TERMS:,} "
            "terms; lower it, set analysis.hyperbolic below 1, or use Monte Carlo"
        )
    rule = _rule(problem, basis)
    _check_possible(problem, rule)
    return Scheme(basis, rule)


def _rule(problem: Problem, basis: Basis) -> Rule:
    kind, given = problem.analysis.quadrature, problem.analysis.quadrature_points
    counts = [given or _usual_points(problem, basis, i) for i in range(len(basis.distributions))]
    samples = max(64, 1 << (_OVERSAMPLING * len(basis) - 1).bit_length())
    # Only a linear model is smooth enough for the negative weights of a sparse grid.
    linear = problem.model.displacement_limit == math.inf
    if kind == "auto":
        cheap = given or math.prod(counts) <= max(_CHEAP_TENSOR, samples)
        kind = "tensor" if cheap else "smolyak" if linear else "regression"
    if kind == "smolyak":
        rule = smolyak_rule(basis)
        if linear or problem.method != "galerkin" or rule.weights.min() > 0:
            return rule
        # A negative weight turns cracking at one point into stiffening, and the projected
        # equations lose their solution. Least squares on the same points keeps one.
        return Rule(
            rule.points, np.abs(rule.weights) / np.abs(rule.weights).sum(), is_regression=True
        )
    if kind == "regression":
        if given is not None and given < 2 * len(basis):
            cause = f"a regression on {len(basis)} terms needs at least {2 * len(basis)}"
            raise CaseError(f"analysis.quadrature_points: {cause}")
        return regression_rule(basis, given or samples)
    if given is not None and not basis.degree < given <= 128:
        cause = (
            f"a tensor rule for degree {basis.degree} takes {basis.degree + 1} to 128 per variable"
        )
        raise CaseError(f"analysis.quadrature_points: {cause}")
    if math.prod(counts) > MOST_POINTS:
        cause = f"a tensor rule in {len(counts)} variables has more than {MOST_POINTS:,} points"
        raise CaseError(f'analysis.quadrature: {cause}; choose "smolyak" or "regression"')
    return tensor_rule(basis.distributions, counts)


def _usual_points(problem: Problem, basis: Basis, variable: int) -> int:
    """More than degree + 1, with which Galerkin would be collocation, and kinks would alias."""
    degree, distribution = int(exponents(basis)[:, variable].max()), basis.distributions[variable]
    # Further points of an unbounded variable only reach further into tails of no weight.
    if len(basis.distributions) > 1 or np.isinf(distribution.support()).any():
        return degree + 2
    wanted = degree + 2 if problem.analysis.target_error else 2 * (degree + 1)
    return padded(wanted, LANES)


def _check_possible(problem: Problem, rule: Rule) -> None:
    inputs, mesh = problem.inputs, problem.model.mesh
    sites = np.arange(0, len(mesh.cells), 1 + len(mesh.cells) // 500)
    for name in inputs.columns:
        values = inputs.unlimited(name, sites, rule.points)
        low, high = inputs.numbers[name].limits
        if values.min() < min(low, 0) or values.max() > high:
            worst = values.min() if values.min() < low else values.max()
            raise CaseError(
                f"{name}: a quadrature point gives it the impossible value {worst:.4g}; use a "
                '"lognormal", "truncated-normal" or "beta" distribution, or lower analysis.degree'
            )


def stiffness_basis(problem: Problem, scheme: Scheme) -> Basis:
    """The polynomials of the K_l. Up to degree 2p they give the exact tangent of the residual."""
    basis, given = scheme.basis, problem.analysis.stiffness_degree
    most = basis.degree if scheme.rule.is_regression else 2 * basis.degree
    size = len(basis.distributions)
    if given is None and math.comb(size + most, size) <= _FEW_MATRICES:
        given = most
    elif given is None:
        given = max(
            1, *(p for p in range(basis.degree + 1) if math.comb(size + p, p) <= _MANY_MATRICES)
        )
    try:
        return with_degree(basis, min(given, most))
    except ValueError as error:
        raise CaseError(f"analysis.stiffness_degree: {error}") from None


def space_parts(problem: Problem, ranks: int) -> int:
    """Into how many parts the Galerkin method cuts the mesh."""
    if problem.analysis.layout != "auto":
        return ranks if problem.analysis.layout == "space" else 1
    most = max(1, problem.model.mesh.points.size // _LEAST_DOFS_PER_RANK)
    return max(parts for parts in range(1, min(ranks, most) + 1) if ranks % parts == 0)


def distributes_checks(problem: Problem, ranks: int) -> bool:
    """Whether Galerkin's check samples are solved on the mesh's parts, with one factor.

    Otherwise each rank solves its share in batches, with eight factors of the whole mesh.
    """
    analysis, parts = problem.analysis, space_parts(problem, ranks)
    if not analysis.check_samples:
        return False
    if analysis.layout == "space" or parts >= _PARTS_THAT_OUTRUN_LANES:
        return problem.model.mesh.points.size > _FEW_DOFS
    go_alone = problem.model.is_controlled or analysis.newton == "plain"
    most = _MOST_FILL_HELD_WHOLE if go_alone else _LEAST_FILL_SHARED
    return Counts(problem.model).mean_factor > most


def wanted_fields(problem: Problem, terms: int) -> list[str]:
    """Which fields to keep at each increment: "all", "displacement" or "none"."""
    model, choice = problem.model, problem.analysis.fields
    if choice is None:
        size = 8 * model.field_size * terms * model.increments
        choice = "all" if size <= _ALL_FIELDS_BYTES else "last"
    if choice != "last":
        return [choice] * model.increments
    return [
        x for stage in model.stages for x in ["displacement"] * (stage.increments - 1) + ["all"]
    ]


def field_samples(mesh: Mesh) -> int:
    """How many Monte Carlo samples give the fields' mean and σ. They are in memory together."""
    fitting = 1 << max(_FIELD_CELLS[mesh.dimension] // len(mesh.cells), 1).bit_length() - 1
    return int(np.clip(fitting, LANES, _FIELD_SAMPLES))
