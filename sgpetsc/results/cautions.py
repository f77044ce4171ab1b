"""The sentences that tell a user where a result falls short, and what to change."""

import numpy as np

from sgpetsc.chaos import accuracy
from sgpetsc.chaos.surrogate import Surrogate
from sgpetsc.equilibrium.stepping import COLLAPSED, UNSOLVED
from sgpetsc.methods.outcome import Outcome, Samples
from sgpetsc.methods.problem import Problem
from sgpetsc.results.model_limits import beyond_the_model


def stop_reason(problem: Problem, outcome: Outcome) -> str | None:
    if outcome.interruption:
        return f"The run stopped because {outcome.interruption}."
    if outcome.halt is None:
        return None
    model, (time, status) = problem.model, outcome.halt
    ends = np.cumsum([stage.increments for stage in model.stages])
    pushed = not model.stages[int(np.searchsorted(ends, time, side="right"))].displacements
    if status == COLLAPSED and pushed:
        cause = "the member ran out of strength (it collapsed under force control)"
    elif status == COLLAPSED:
        cause = "the member collapsed"
    elif status == UNSOLVED:
        cause = "the linear solver did not converge, owing to a collapse or to its PETSc options"
    else:
        cause = "the iteration did not converge"
        cause += ", probably because the member has no strength left" if pushed else ""
    advice = ["prescribe a displacement to go past the peak"] if pushed else []
    if problem.analysis.newton == "plain":
        advice = ['leave out analysis.newton = "plain", which has no safeguards']
    if problem.method in ("galerkin", "collocation") and problem.analysis.target_error is None:
        cause += ", in at least part of the random domain"
        advice.append("set analysis.target_error to go on with the realizations that survive")
    return (
        f"The run stopped in increment {outcome.increments + 1} of {model.increments}: {cause}. "
        f"The last converged increment has {_load(problem, outcome.increments)}"
        + (f", and equilibrium was found up to {_load(problem, time)}" if time % 1 else "")
        + "".join(f"; {step}" for step in advice)
        + "."
    )


def _load(problem: Problem, time: float) -> str:
    means, start = problem.inputs.at_means(), 0
    forces, moved = np.zeros(2), np.zeros(2 * len(problem.model.mesh.points))
    for stage in problem.model.stages:
        share = np.clip((time - start) / stage.increments, 0, 1)
        start += stage.increments
        for load in stage.forces:
            forces += share * np.bincount(load.dofs % 2, load.sizes(means)[:, 0], 2)
        for load in stage.displacements:
            moved[load.dofs] += share * load.sizes(means)[:, 0]
    parts = [f"a prescribed displacement of {np.abs(moved).max():.4g} mm"] if moved.any() else []
    if forces.any() or not parts:
        x, y = np.round(forces / 1000, 9) + 0
        parts.insert(0, f"a total load of ({x:.5g}, {y:.5g}) kN")
    return " and ".join(parts)


def warnings(problem: Problem, outcome: Outcome) -> list[str]:
    found = [*problem.warnings, *outcome.warnings, *beyond_the_model(problem, outcome)]
    if outcome.samples is not None:
        found += _failed_samples(outcome.samples)
    if outcome.surrogate is not None and len(outcome.surrogate.pieces[0].sample_weights):
        more = f"Raise analysis.max_solves above {outcome.budget}"
        found += _failed_checks(outcome.surrogate) + _collapse(problem, outcome.surrogate, more)
        found += _poor_expansions(problem, outcome.surrogate, more)
    return found


def _failed_samples(samples: Samples) -> list[str]:
    tally = samples.tally
    if not (failed := tally.total - tally.reached[-1]):
        return []
    first = int(np.argmax(tally.reached < tally.total)) + 1
    return [
        f"{failed} of {tally.total} samples failed, the first in increment {first}: "
        f"{failed - samples.stalled} collapsed and {samples.stalled} did not converge. Statistics "
        "are over the survivors; exceedance_bounds takes the failed as safe and as failed."
    ]


def _collapse(problem: Problem, surrogate: Surrogate, more: str) -> list[str]:
    target, lost = problem.analysis.target_error, 1 - surrogate.moments[0].min(initial=1)
    if not lost or target is None:
        return []
    doubt = np.linalg.norm(accuracy.collapse_doubts(surrogate), axis=0).max()
    is_met = doubt <= accuracy.collapse_target(surrogate, target)
    return [
        f"With probability {lost:.3g} ± {doubt:.1g} the member collapses before increment "
        f"{surrogate.increments}. Statistics are over the survivors."
        + ("" if is_met else f" That misses target_error = {target:g}. {more}.")
    ]


def _failed_checks(surrogate: Surrogate) -> list[str]:
    piece = surrogate.pieces[0]
    if not (failed := piece.sample_reach < piece.reach).any():
        return []
    return [
        f"{failed.sum()} of {len(failed)} check samples failed, the first in increment "
        f"{piece.sample_reach.min() + 1}, so from there on the expansion hides a collapse. Set "
        "analysis.target_error to find its probability, or use Monte Carlo."
    ]


def _poor_expansions(problem: Problem, surrogate: Surrogate, more: str) -> list[str]:
    target = problem.analysis.target_error
    level, found = target or accuracy.WARNING_LEVEL, []
    errors = accuracy.errors(surrogate).relative
    advice = more if target else "Raise analysis.degree, set analysis.target_error"
    for output, relative in zip(problem.model.outputs, errors.T, strict=True):
        if (poor := np.flatnonzero(relative > level)).size:
            worst = int(relative.round(6).argmax())
            count = np.count_nonzero(poor < surrogate.increments)
            is_peak = worst == surrogate.increments
            where = "in its peak" if is_peak else f"at increment {worst + 1}"
            fault = f"misses target_error = {target:g}" if target else "is inaccurate"
            peak = "" if is_peak else f" Its peak's error is {relative[-1]:.1%} of σ."
            found.append(
                f'The expansion of "{output.name}" {fault}: its error (RMSE) reaches '
                f"{relative[worst]:.1%} of σ {where}, and is above {100 * level:g}% in {count} of "
                f"{surrogate.increments} increments.{peak} {advice} or use Monte Carlo."
            )
    return found
