"""The sentences that say where a probability of failure is not what it seems."""

import numpy as np

from sgpetsc.methods.problem import LimitState, Problem
from sgpetsc.reliability.evidence import Evidence
from sgpetsc.reliability.importance import Estimate
from sgpetsc.reliability.margins import limits
from sgpetsc.reliability.peaks import Doubts


def about_the_estimate(state: LimitState, found: Estimate) -> list[str]:
    advice = "raise that limit state's max_solves"
    if state.kind == "last":
        advice = "make it a limit state with a larger max_solves"
    if not found.is_complete:
        return [
            f'Other ways to fail cannot be ruled out for "{state.name}", so its probability may '
            f"be too low: the search had found {found.ways} when its solves ran out; {advice}."
        ]
    if found.probability and found.cov > state.target_cov:
        return [
            f'The probability of "{state.name}" is uncertain by {found.cov:.0%} after '
            f"{found.solves} solves; {advice}."
        ]
    if found.probability or state.kind == "last":
        return []
    return [
        f'No failure of "{state.name}" was found in {found.solves} solves that sought it, so its '
        f"probability is below {found.bound:.1g}. A way to fail that is confined to a narrow "
        "range of the inputs cannot be ruled out."
    ]


def contradicted(state: LimitState, found: Estimate, seen: Evidence) -> str:
    return (
        f'{seen.failed} of {seen.total} samples fail "{state.name}", which contradicts importance '
        f"sampling in {found.solves} solves. The probability given is that count's; raise "
        "analysis.samples to narrow it."
    )


def no_peak(problem: Problem, state: LimitState, doubts: Doubts) -> str:
    output = problem.model.outputs[state.output].name
    fault, advice = "is still rising at the last increment", ""
    if doubts.cut_off > doubts.rising:
        fault = "is still rising when equilibrium is lost, less than an increment below the demand,"
        advice = ", or use more increments"
    return (
        f'The resistance of limit state "{state.name}" reached no peak: "{output}" {fault} in '
        f"{max(doubts):.0%} of the failures. Its last value stands for the resistance, so the "
        "probability is only an upper bound, and beta a lower one. Prescribe a displacement that "
        f"takes the member past its peak{advice}."
    )


def about_the_sign(problem: Problem, state: LimitState, peak: float, pf: float) -> list[str]:
    """`peak` is the output's with every input at its median."""
    limit, output = limits(state, np.zeros(1))[0], problem.model.outputs[state.output].name
    if state.kind == "last" or not (limit < 0 or (peak < 0 and not 0 < pf < 0.5)):
        return []
    fault = f'"{output}" is negative throughout'
    if limit < 0:
        fault = f"its {state.kind} is negative ({limit:g})"
        fault += ", so even the unloaded member is beyond it" if state.kind == "threshold" else ""
    return [
        f'Limit state "{state.name}" takes the largest value of "{output}", not the largest in '
        f"size, and {fault}. To count the other way, reverse outputs.{output}.direction "
        f'(direction = "-x" for "x", and so on) and give a positive {state.kind}.'
    ]
