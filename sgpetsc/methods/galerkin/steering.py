"""The load factor of a controlled stage, as an expansion of its own.

The iteration matrix holds one leading dof, so it stays definite at the peak. With m the mean shape
that moving this dof gives, the factor's terms follow from mᵀ r = 0 in every term of the residual,
which leaves no force on the held dof once the others are in balance.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sgpetsc.arrays import Bools, Floats
from sgpetsc.equilibrium import following
from sgpetsc.equilibrium.following import Plan
from sgpetsc.equilibrium.stepping import ACCEPT, COUPLE, LED, RUNNING, Settings
from sgpetsc.mechanics.loading import TRACE
from sgpetsc.mechanics.structure import Structure
from sgpetsc.mechanics.tables import FIRST_STAGE
from sgpetsc.methods.galerkin.projection import Projection
from sgpetsc.methods.scheme import Scheme
from sgpetsc.parallel.ranks import Grid

_PAST_PEAK = 0.98  # of a point's highest load


class Steering:
    """Every rank keeps the factors and the traces of all quadrature points. Collective."""

    def __init__(
        self,
        plan: Plan,
        scheme: Scheme,
        structure: Structure,
        projection: Projection,
        grid: Grid,
        factors: Floats,
    ) -> None:
        self._structure, self._projection, self._grid = structure, projection, grid
        self.plan = plan
        self.factors = factors
        self._trace = self.factors[-TRACE.size :]
        self._psi, self._projector = scheme.basis.evaluate(scheme.rule.points), scheme.projector
        self._weights = np.abs(scheme.rule.weights) / np.abs(scheme.rule.weights).sum()
        self._points, self._stage = range(len(scheme.rule)), -1

    def begin(self, control: Any, committed: Floats, save: Callable[[], None]) -> None:
        """Before `stepping.start`. Calls `save` before a detour."""
        following.enter(control, self.plan)
        if control.phase == LED:
            self._take_up(following.stage_at(self.plan, control.time), control.time)
            if control.travel == 0.0:
                origins = self._psi @ self._lead(committed)
                distance = np.abs(self.plan.to[self._stage] - origins).max()
                for q, origin in enumerate(origins):
                    following.set_out(control, self.plan, self._trace, q, origin, distance)
            if following.needs_detour(control, self.plan):
                save()
            following.aim(control, self.plan)
            guess = [following.first_guess(control, self._trace, q) for q in self._points]
            self.factors[FIRST_STAGE + self._stage] = guess

    def held(self, held: Bools) -> Bools:
        """The dofs that the iteration matrix holds."""
        return held | (self._pivot > 0)

    @property
    def unit_motion(self) -> Floats:
        """Of the held leading dof, alike in all realizations."""
        return np.outer(np.arange(self._psi.shape[1]) == 0, self._pivot)

    def take_shape(self, control: Any, response: Floats) -> None:
        """From the expansion that `unit_motion` gives."""
        self._shape = response[0] / self._lead(response)[0]
        work = self._projection.everywhere(self._pattern @ self._shape[self._loaded])
        self._by_factor = self._projector.T @ (work[:, None] * self._psi)
        if control.travel == 0.0 and np.isnan(self.plan.to[self._stage]):
            self._trace[TRACE.rate] = np.copysign(1.0, self._weights @ work)

    def closing(self, control: Any, u: Floats) -> Floats:
        """What brings the leading displacement of an expansion to its target."""
        targets = [following.target(control, self._trace, q) for q in self._points]
        return np.outer(self._projector.T @ targets - self._lead(u), self._shape)

    def balancing(self, residual: Floats) -> tuple[Floats, Floats]:
        """The change of the factor at each point that balances a residual, and of the forces."""
        work = self._grid.agree(residual @ self._shape)
        change = self._psi @ np.linalg.solve(self._by_factor, -work)
        forces = np.zeros_like(residual)
        forces[:, self._loaded] = self._projection.project_scaled(self._pattern, change)
        return change, forces

    def adopt(self, change: Floats) -> None:
        self.factors[FIRST_STAGE + self._stage] += change

    def may_end_increment(self, control: Any) -> bool:
        factor = self._weights @ self.factors[FIRST_STAGE + self._stage]
        return following.may_end_increment(control, self.plan, self._mean_trace(), 0, factor)

    def review(self, control: Any) -> None:
        """After `judge`, or after a linear solver has failed."""
        if control.status != RUNNING and not control.on_detour:
            following.rescue(control, self.plan, self._mean_trace(), 0, self._all_past_peak())
        elif control.action in (ACCEPT, COUPLE):
            factors = self.factors[FIRST_STAGE + self._stage]
            each = [following.excess(control, self._trace, q, factors[q]) for q in self._points]
            following.review(control, self.plan, np.sqrt(self._weights @ np.maximum(each, 0) ** 2))

    def accept(self, control: Any, settings: Settings, readings: Floats, rows: Floats) -> None:
        """In place of `stepping.accept`. `rows` collect the increment's readings at all points."""
        increment, by_lane = control.time + 1, np.ascontiguousarray(readings.T)
        factors = self.factors[FIRST_STAGE + following.stage_at(self.plan, control.time)]
        for q in self._points:
            following.note_step(control, self._trace, factors[q], by_lane, q, rows[q])
        following.move_on(
            control, settings, self.plan, self._mean_trace(), 0, self._all_past_peak()
        )
        for q in self._points if control.time == increment else ():
            following.note_end(control, self.plan, self._trace, by_lane, q, rows[q])

    def _take_up(self, stage: int, time: float) -> None:
        plan, size = self.plan, self._structure.dofs
        dofs = plan.dofs[plan.first_dof[stage] : plan.first_dof[stage + 1]].astype(int)
        self._stage, self._leading = stage, self._structure.own_dofs(dofs)[0]
        self._share = 1 / len(dofs)
        pivot = self._structure.own_dofs(plan.pivot[stage : stage + 1].astype(int))[0]
        self._pivot = np.bincount(pivot, minlength=size).astype(float)
        entries = self._structure.loading.force_entries
        self._loaded = np.unique(entries[entries[:, 1] == stage, 0])
        self._pattern = self._projection.stage_forces(self._loaded, time)

    def _lead(self, u: Floats) -> Floats:
        return self._grid.agree(self._share * u[:, self._leading].sum(axis=1))

    def _mean_trace(self) -> Floats:
        return (self._trace @ self._weights)[:, None].copy()

    def _all_past_peak(self) -> bool:
        return bool((self._trace[TRACE.factor] < _PAST_PEAK * self._trace[TRACE.highest]).all())
