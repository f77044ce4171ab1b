"""Which piece of the random domain to refine next, and whether by degree or by splitting."""

from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from sgpetsc.arrays import Floats
from sgpetsc.chaos import accuracy
from sgpetsc.chaos.basis import exponents
from sgpetsc.chaos.surrogate import Piece, Surrogate
from sgpetsc.errors import CaseError
from sgpetsc.methods.problem import Problem
from sgpetsc.methods.scheme import first_degree, make_scheme, whole_domain

Plan = tuple[Floats, int]
"""A box and a degree."""

# The estimates steer the refinement, which biases them low, so it aims below the target.
_SAFETY = 0.75
_SMOOTH_RATE = 0.35  # error falling by this factor per degree, or faster, shows a smooth response
_MOST_DEGREE, _MOST_TERMS = 16, 700
_USUAL_BUDGET, _LEAST_PIECES = 4000, 8
_NARROWEST = 1e-7


def budget(problem: Problem) -> int:
    """How many realizations an adaptive run may take through the load path."""
    first = _cost(problem, (whole_domain(problem), first_degree(problem)))
    return problem.analysis.max_solves or max(_USUAL_BUDGET, _LEAST_PIECES * first)


def refine(problem: Problem, surrogate: Surrogate, solves: int) -> tuple[int | None, list[Plan]]:
    """A piece and what is to replace it; nothing if the target is met or the budget spent."""
    target = problem.analysis.target_error
    if target is None or not surrogate.germs:
        return None, []
    errors = accuracy.errors(surrogate)
    misses = errors.squares / (_SAFETY * target * errors.scale) ** 2
    collapse_doubts = accuracy.collapse_doubts(surrogate)
    doubts = (collapse_doubts / accuracy.collapse_target(surrogate, target)) ** 2
    # A piece matters only where all together miss the target.
    misses, doubts = misses * (misses.sum(axis=0) > 1), doubts * (doubts.sum(axis=0) > 1)
    worst_miss, worst_doubt = misses.max(axis=(1, 2), initial=0), doubts.max(axis=1, initial=0)
    scores = np.maximum(worst_miss, worst_doubt)
    scores[[np.diff(piece.box, axis=0).min() < _NARROWEST for piece in surrogate.pieces]] = 0
    if not scores.any():
        return None, []
    index = int(scores.argmax())
    piece, degree = surrogate.pieces[index], max(first_degree(problem), 1)
    row, output = (
        np.unravel_index(misses[index].argmax(), misses[index].shape) if misses.size else (0, 0)
    )
    if np.ptp(piece.sample_reach):
        increment = int(collapse_doubts[index].argmax())
        plans = [(box, degree) for box in _part_collapse(piece, increment)]
    else:
        expanded = np.concatenate([piece.coefficients, piece.peak_coefficients[:, None]], axis=1)
        coefficients = expanded[:, min(int(row), piece.reach), output]
        error = np.sqrt(errors.squares[index, row, output] / piece.probability)
        plans = _raised(problem, piece, coefficients, error)
        plans = plans or [
            (box, degree) for box in _halves(piece.box, _roughest(piece, coefficients))
        ]
    try:
        affordable = solves + sum(_cost(problem, plan) for plan in plans) <= budget(problem)
    except CaseError:  # a tail so far out that an input is impossible there
        affordable = False
    return (index, plans) if affordable else (None, [])


def _cost(problem: Problem, plan: Plan) -> int:
    return len(make_scheme(problem, *plan).rule) + problem.analysis.check_samples


def _raised(problem: Problem, piece: Piece, coefficients: Floats, error: float) -> list[Plan]:
    """The same box at a higher degree, if that is possible and promises to pay."""
    basis, spread = piece.basis, np.linalg.norm(coefficients[1:])
    degree = basis.degree + (2 if len(basis.distributions) <= 2 else 1)
    if piece.is_cut_short or degree > _MOST_DEGREE:
        return []
    if basis.degree and error > spread * _SMOOTH_RATE**basis.degree:
        return []
    try:
        fits = len(make_scheme(problem, piece.box, degree).basis) <= _MOST_TERMS
    except CaseError:
        fits = False
    return [(piece.box, degree)] if fits else []


def _roughest(piece: Piece, coefficients: Floats) -> int:
    """The variable with the most weight in the terms of high degree."""
    terms = exponents(piece.basis)
    high = terms.sum(axis=1) >= min(2, piece.basis.degree)
    weights = coefficients[high] ** 2 @ terms[high]
    return int(weights.argmax() if weights.any() else np.diff(piece.box, axis=0).argmax())


def _part_collapse(piece: Piece, increment: int) -> list[Floats]:
    """Boxes that part the samples which reach an increment from those which do not."""
    spots, alive = ndtr(piece.sample_normals), piece.sample_reach > increment
    order = np.argsort(spots, axis=0)
    spots, alive = np.take_along_axis(spots, order, axis=0), alive[order]
    if spots.shape[1] == 1:
        # In one variable the boundary is bracketed, and only the bracket stays in doubt.
        changes = np.flatnonzero(np.diff(alive[:, 0]))
        low, high = spots[[changes[0], changes[-1] + 1], 0]
        is_narrow = high - low < piece.probability / 2
        return _cut(piece.box, 0, [low, high]) if is_narrow else _halves(piece.box, 0)
    size = np.arange(1, len(spots))[:, None]
    below, total = np.cumsum(alive, axis=0)[:-1], alive[:, 0].sum()
    purity = below**2 / size + (total - below) ** 2 / size[::-1]
    gap, axis = np.unravel_index(purity.argmax(), purity.shape)
    return _cut(piece.box, int(axis), [spots[gap : gap + 2, axis].mean()])


def _halves(box: Floats, axis: int) -> list[Floats]:
    return _cut(box, axis, [box[:, axis].mean()])


def _cut(box: Floats, axis: int, cuts: list[float]) -> list[Floats]:
    boxes = []
    for ends in pairwise([box[0, axis], *cuts, box[1, axis]]):
        boxes.append(box.copy())
        boxes[-1][:, axis] = ends
    return boxes
