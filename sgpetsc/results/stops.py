"""Why a run stopped, at what load, and what to try next."""

import numpy as np

from sgpetsc.equilibrium.stepping import COLLAPSED, UNSOLVED
from sgpetsc.mechanics.model import Stage
from sgpetsc.methods.outcome import Halt, Outcome
from sgpetsc.methods.problem import Problem

_CONCENTRATED = 0.15  # of the member's extent: a plate that one displacement can stand for


def stop_reason(problem: Problem, outcome: Outcome) -> str | None:
    if outcome.interruption:
        return f"The run stopped because {outcome.interruption}."
    if outcome.halt is None:
        return None
    time, (cause, advice) = outcome.halt.time, _diagnosis(problem, outcome.halt)
    return (
        f"The run stopped in increment {outcome.increments + 1} of {problem.model.increments}: "
        f"{cause}. The last converged increment has {_load(problem, outcome.increments)}"
        + (f", and equilibrium was found up to {_load(problem, time)}" if time % 1 else "")
        + "".join(f"; {step}" for step in advice)
        + "."
    )


def _diagnosis(problem: Problem, halt: Halt) -> tuple[str, list[str]]:
    analysis, stage = problem.analysis, problem.model.stage_at(halt.time)
    if halt.status == UNSOLVED:
        advice = "leave out any PETSc options, or see whether collocation gets further"
        return "the linear solver did not converge", [advice]
    if problem.method == "galerkin" and analysis.quadrature == "smolyak":
        cause = "the iteration failed, which on a sparse grid says nothing of the member's strength"
        return cause, ['leave out analysis.quadrature = "smolyak"']
    if analysis.newton == "plain":
        advice = 'leave out analysis.newton = "plain", which has no safeguards'
        return "the iteration did not converge", [advice]
    pushed, steps = not stage.displacements, []
    if halt.status == COLLAPSED and pushed:
        cause = "the member ran out of strength (it collapsed under force control)"
    elif halt.status == COLLAPSED:
        cause = "the member collapsed"
    else:
        cause = "the iteration did not converge"
        cause += ", probably because the member has no strength left" if pushed else ""
    if pushed and _is_concentrated(problem, stage):
        steps.append("prescribe a displacement to go past the peak")
    if problem.method in ("galerkin", "collocation") and analysis.target_error is None:
        cause += ", in at least part of the random domain, so this load is not its resistance"
        steps.append("set analysis.target_error to go on with the realizations that survive")
    return cause, steps


def _is_concentrated(problem: Problem, stage: Stage) -> bool:
    """Whether moving the loaded nodes together would load the member as the forces do."""
    means, mesh = problem.inputs.at_means(), problem.model.mesh
    loaded = [load.acting_dofs(means) for load in stage.forces]
    if not len(dofs := np.concatenate([np.zeros(0, int), *loaded])):
        return False
    return bool(np.ptp(mesh.points[dofs // 2], axis=0).max() <= _CONCENTRATED * mesh.extent)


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
