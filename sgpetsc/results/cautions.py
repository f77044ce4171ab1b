"""The sentences that tell a user where a result falls short, and what to change."""

from typing import Any

import numpy as np

from sgpetsc.chaos import accuracy
from sgpetsc.chaos.surrogate import Surrogate
from sgpetsc.methods.outcome import Outcome, Samples
from sgpetsc.methods.problem import Problem, threshold_name
from sgpetsc.results import statistics
from sgpetsc.results.model_limits import beyond_the_model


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


def unseen_thresholds(outcome: Outcome, outputs: dict[str, Any]) -> list[str]:
    """Where Monte Carlo counted no sample, and no exact solves went on to look."""
    if outcome.samples is None or not outcome.increments:
        return []
    count = outcome.samples.tally.reached[outcome.increments - 1]
    return [
        f"No sample has {name} >= {level:g} at the last increment, which only shows that its "
        f"probability is below {statistics.unseen(count):.2g} (95 % confidence). Make it a limit "
        "state for an estimate."
        for name, output in outputs.items()
        for i, level in enumerate(output["thresholds"])
        if not output["exceedance"][i][-1] and threshold_name(name, i) not in outcome.limit_states
    ]


def hidden_tail(name: str, threshold: float) -> str:
    return (
        f"Exact solves find {name} >= {threshold:g} far more often than the other statistics show. "
        "That probability stands, but their σ and outer quantiles miss this tail; Monte Carlo with "
        "enough samples would include it."
    )
