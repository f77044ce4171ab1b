"""What `analysis.method = "auto"` stands for: the fastest of the methods that suit the case."""

import math
from dataclasses import replace
from typing import NamedTuple

from sgpetsc.errors import CaseError
from sgpetsc.methods import scheme
from sgpetsc.methods.analysis import Analysis
from sgpetsc.methods.cost import estimate_seconds, is_led, without_small_displacements
from sgpetsc.methods.counts import Counts
from sgpetsc.methods.problem import Problem
from sgpetsc.methods.size import estimate_size

_EXPANSION = ["degree", "hyperbolic", "anisotropy", "quadrature", "quadrature_points"]
_SPECTRAL = [*_EXPANSION, "check_samples", "target_error", "max_solves"]
_KEYS = {
    "collocation": _SPECTRAL,
    "galerkin": [*_SPECTRAL, "preconditioner", "stiffness_degree", "linear_tolerance", "layout"],
    "monte-carlo": ["samples", "sampling"],
}
_NAMES = {"collocation": "collocation", "galerkin": "Galerkin", "monte-carlo": "Monte Carlo"}
_MOST_VARIABLES = 5  # for Galerkin; more of them bring the usual degree down
_GALERKINS_LEAD = 1.25  # that it must have, as it is the less accurate at a given degree


class Choice(NamedTuple):
    method: str
    note: str

    def applied_to(self, problem: Problem) -> Problem:
        return replace(_by(problem, self.method), notes=(*problem.notes, self.note))


def choose(problem: Problem, ranks: int = 1, memory: float = math.inf) -> Choice:
    """Times are compared on one rank. The ranks only decide what fits into the bytes of each.

    If nothing fits, it is the method that needs least. Raises `CaseError`.
    """
    if not problem.inputs.germs:
        return Choice("deterministic", _note("one solve", ["no number of the member is random"]))
    barred, doubted = _barred(problem), _doubted(problem)
    counts = Counts(problem.model)
    seconds = {m: estimate_seconds(_by(problem, m), 1, counts) for m in _KEYS if m not in barred}
    ranked = sorted(
        seconds, key=lambda m: (m in doubted, seconds[m] * _GALERKINS_LEAD ** (m == "galerkin"))
    )
    needs = {}
    for method in ranked:
        needs[method] = estimate_size(_by(problem, method), ranks).memory
        if needs[method] <= memory:
            break
    taken = min(needs, key=needs.__getitem__)

    def against(method: str) -> str:
        if method in barred:
            return barred[method]
        if method in needs:
            return f"would need {needs[method] / 1e9:.2g} GB on each rank, which is not free"
        return doubted.get(method) or _slower(seconds[method] / seconds[taken])

    reasons = [f"{_NAMES[method]} {against(method)}" for method in _KEYS if method != taken]
    note = _note(_NAMES[taken], reasons)
    if taken in doubted:
        note += f" Beware that {_NAMES[taken]} {doubted[taken]}."
    others = dict.fromkeys(key for keys in _KEYS.values() for key in keys)
    if idle := _written(problem.analysis, [key for key in others if key not in _KEYS[taken]]):
        note += f" The method taken has no use for {', '.join(idle)}."
    return Choice(taken, note)


def _by(problem: Problem, method: str) -> Problem:
    return replace(problem, analysis=problem.analysis.model_copy(update={"method": method}))


def _barred(problem: Problem) -> dict[str, str]:
    """The methods that cannot do what the case asks for, and why."""
    analysis, barred = problem.analysis, {}
    if analysis.layout == "space":
        barred = dict.fromkeys(["collocation", "monte-carlo"], 'cannot follow layout = "space"')
    elif analysis.target_error:
        barred["monte-carlo"] = "cannot follow target_error"
    try:
        scheme.first_scheme(_by(problem, "collocation"))
    except CaseError as error:
        if barred or _written(analysis, _EXPANSION):
            raise
        cause = str(error).partition(";")[0]
        return {"collocation": f"has no expansion ({cause})", "galerkin": "has none either"}
    return barred


def _doubted(problem: Problem) -> dict[str, str]:
    """The methods that would be less accurate than the others, and why."""
    model, analysis, size = problem.model, problem.analysis, len(problem.inputs.germs)
    if analysis.degree is None and not analysis.target_error and scheme.first_degree(problem) < 2:
        return dict.fromkeys(["collocation", "galerkin"], f"has only degree 1 in {size} variables")
    if model.displacement_limit == math.inf:
        return {}
    if is_led(without_small_displacements(problem).model):
        return {"galerkin": "is poor at a peak under a control or a prescribed displacement"}
    if size > _MOST_VARIABLES:
        return {"galerkin": f"understates the scatter of a cracking member in {size} variables"}
    if analysis.quadrature == "smolyak":
        return {"galerkin": "may not converge on a sparse grid"}
    return {}


def _written(analysis: Analysis, keys: list[str]) -> list[str]:
    """A stored case has its defaults filled in, so a key at its default counts as left out."""
    usual = Analysis()
    return [f"analysis.{key}" for key in keys if getattr(analysis, key) != getattr(usual, key)]


def _slower(ratio: float) -> str:
    if ratio < 1.15:
        return "would take about as long"
    return f"would take about {float(f'{ratio:.2g}'):,g} times as long"


def _note(name: str, reasons: list[str]) -> str:
    return f'analysis.method = "auto" takes {name}: {"; ".join(reasons)}.'
