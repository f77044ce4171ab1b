"""The stochastic Galerkin method: modified Newton-Raphson on the projected equilibrium."""

from collections.abc import Iterator

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.equilibrium import following, stepping
from sgpetsc.equilibrium.following import Plan
from sgpetsc.equilibrium.stepping import (
    ACCEPT,
    COUPLE,
    FREE,
    LED,
    REST,
    RESTORE,
    SEARCH,
    SOLVE,
    UNSOLVED,
)
from sgpetsc.errors import ConvergenceError
from sgpetsc.mechanics.model import Values
from sgpetsc.mechanics.readings import reading_size
from sgpetsc.mechanics.structure import Structure
from sgpetsc.methods.galerkin.choices import starts_with_mean
from sgpetsc.methods.galerkin.projection import Projection
from sgpetsc.methods.galerkin.secant import SecantPairs
from sgpetsc.methods.galerkin.state import State
from sgpetsc.methods.galerkin.steering import Steering
from sgpetsc.methods.galerkin.tangent import MEAN_LASTS, Tangent
from sgpetsc.methods.journal import Block, Journal, cell_blocks, node_blocks
from sgpetsc.methods.problem import Problem
from sgpetsc.methods.protocols import Halt, Step
from sgpetsc.methods.scheme import Scheme
from sgpetsc.parallel.ranks import Grid

# An inexact solve aims this far below what the next residual need or can be, within bounds.
_MARGIN, _TIGHTEST, _LOOSEST = 0.1, 1e-4, 0.05
# All K_l make a solve cost five times as much as K_0 alone and are no faster through a snap, so
# they take over only after this share of the solves that precede a cut.
_MEAN_PATIENCE = 0.8
_USUAL_PROGRESS = 0.05  # what a correction leaves of the residual after an extrapolation
_REFRESHES_PER_SHAPE, _SHAPE_TOLERANCE = 4, 1e-3


class Galerkin:
    """A `Method`. Expansions are (terms, owned dofs)."""

    def __init__(self, problem: Problem, scheme: Scheme, structure: Structure, grid: Grid) -> None:
        model, analysis = problem.model, problem.analysis
        self._grid, self._linear_tolerance = grid, analysis.linear_tolerance
        # With one term, it iterates as an exact solve does.
        is_newton = len(scheme.basis) == 1 and not model.mesh.is_solid
        self._starts_with_mean = starts_with_mean(problem) and not is_newton
        self._structure, points = structure, scheme.rule.points
        transforms = scheme.basis.evaluate(points), scheme.projector
        self._projection = projection = Projection(problem, points, *transforms, structure, grid)
        self._tangent = Tangent.of_expansion(problem, scheme, structure, projection, grid)
        self._settings = stepping.Settings.of(model, analysis.tolerance, analysis.newton == "plain")
        self.committed = State(structure, projection, grid, 1)
        self._has_motions = any(stage.displacements for stage in model.stages)
        self._solves: list[tuple[int, Floats]] = []  # this increment's iterations and residuals
        self._readings_shape = len(scheme.rule), reading_size(model)
        self._plan = Plan.of(model)
        self._steering = (
            Steering(self._plan, scheme, structure, projection, grid, self.committed.factors)
            if model.is_controlled
            else None
        )

    def advance(self, increment: int, fields: str) -> Step | Halt:
        state = self.committed
        control, evaluations = state.controls[0], int(state.controls.evaluations[0])
        self._solves, rows = [], np.full(self._readings_shape, np.nan)
        saved: list[np.ndarray] = []

        def save() -> None:
            saved[:] = [array.copy() for array in state.arrays]

        while True:
            held, start = self._structure.held_at(control.time), float(control.time)
            if self._steering:
                self._steering.begin(control, state.u, save)
            end = stepping.end_of_step(control)
            self._set_time(start, end)
            u, internal = self._iterate(control, held)
            if control.action == REST and control.on_detour:
                self._rejoin(saved)
            if control.action == REST:
                return Halt(float(control.time), int(control.status))
            if control.action == RESTORE:
                self._set_time(start, start)
                self._projection.place(state.u)
                self._projection.couple(-1)
            if control.action != ACCEPT:
                continue
            self._set_time(start, end)
            may_end = end == increment
            if self._steering and control.phase == LED:
                may_end = self._steering.may_end_increment(control)
            blocks = self._fields(u, internal, fields if may_end else "none")
            readings = self._projection.commit(held)
            if self._steering and control.phase != FREE:
                self._steering.accept(control, self._settings, readings, rows)
            else:
                stepping.accept(control, self._settings, self._structure.loading.stage_ends)
                rows = readings
            if self._settings.coupled and not self._settings.ahead:
                self._projection.couple(1)
            state.u, state.last_change = u, u - state.u
            if control.time == increment:
                if control.on_detour:
                    self._rejoin(saved)
                for row in rows if len(self._plan.factors) else ():
                    following.drop_other_factors(self._plan, start, row)
                self._tangent.rest()
                first = self._solves[0] if self._solves else (0, np.zeros(0))
                counts = {
                    "evaluations": int(control.evaluations) - evaluations,
                    "cg_iterations": first[0],
                    "cg_iterations_total": sum(iterations for iterations, _ in self._solves),
                }
                return Step(rows, blocks, counts, first[1])

    def _rejoin(self, saved: list[np.ndarray]) -> None:
        following.rejoin(self.committed.controls[0], saved[0][0])
        for array, kept in zip(self.committed.arrays[1:], saved[1:], strict=True):
            array[:] = kept

    def _set_time(self, start: float, end: float) -> None:
        if self._steering:
            self._projection.set_factors(self._steering.factors)
        self._projection.ensemble.begin_step(start, end)

    def _iterate(self, control: np.record, held: np.ndarray) -> tuple[Floats, Floats]:
        """One step, until `judge` accepts or cuts it. Returns u and g, with u placed."""
        projection, settings, grid = self._projection, self._settings, self._grid
        start, end = float(control.time), float(control.time + control.step)
        steering = self._steering if control.phase == LED else None
        if self._linear_tolerance:
            # As in the paper, the first solve is then for the whole step, not for what an
            # extrapolation leaves of it, so that iteration counts can be compared.
            control.last_step = 0.0
        extrapolation = stepping.start(control, settings)
        u = origin = self.committed.u + extrapolation * self.committed.last_change
        projection.ensemble.defer_strains(start, start if extrapolation else end)
        external = projection.forces()
        moves = (self._has_motions or steering is not None) and not extrapolation
        gap = projection.motions(start, end) if moves and not steering else None
        solved = ~(steering.held(held) if steering else held)
        # Only the whole tangent may find that the member cannot go on.
        may_be_cut = control.step > (control.least or stepping.SMALLEST_STEP)
        self._tangent.begin_step(~solved, mean_only=self._starts_with_mean and bool(may_be_cut))
        balanced_at = 0
        pairs, direction, refreshes = SecantPairs(grid), np.zeros_like(u), 0
        while True:
            projection.place(u)
            if update := stepping.update_due(control, settings):
                projection.couple(update)
            internal = projection.internal_forces()
            searched = residual = (external - internal) * ~held
            if steering and control.solves:
                change, more = steering.balancing(residual)
                residual = residual + more * ~held
            products = [
                np.vdot(a, b) for a, b in ((residual,) * 2, (internal,) * 2, (direction, searched))
            ]
            squares, forces, slope = grid.agree(np.array(products))
            norm, force, reach = np.sqrt(squares), np.sqrt(forces), self._largest(u)
            # How much of the residual the last correction left, and so the next is likely to.
            progress = norm / max(control.residual, 1e-300) if control.solves else 0.0
            stepping.judge(control, settings, norm, force, slope, reach)
            if steering and control.solves and control.action != SEARCH:
                steering.adopt(change)
                external += more
            if steering:
                steering.review(control)
            if control.action == SOLVE:
                if self._tangent.is_mean_only:
                    self._review_mean(control, control.solves - balanced_at)
                is_obsolete = control.refresh and self._tangent.is_true
                if is_obsolete or settings.plain or (moves and control.solves == 1):
                    pairs.clear()
                pairs.visit(u, -internal * solved if steering else residual)
                needed = settings.tolerance * max(force, control.force) / max(norm, 1e-300)
                usual = _USUAL_PROGRESS if extrapolation or control.solves else 0.0
                goal = _MARGIN * max(needed, progress or usual)
                try:
                    refreshes += control.refresh
                    if steering and control.refresh and refreshes % _REFRESHES_PER_SHAPE == 1:
                        external += self._reshape(steering, control, residual)
                        residual = (external - internal) * ~held
                    direction = self._direction(pairs, residual * solved, gap, goal, control)
                except ConvergenceError:
                    stepping.cut(control, settings, UNSOLVED)
                    if steering:
                        steering.review(control)
                    return u, internal
                if steering:
                    direction += steering.closing(control, u + direction)
                descent = grid.agree(np.array([np.vdot(direction, residual)]))[0]
                stepping.launch(control, settings, descent, self._largest(direction), reach)
                origin, gap = u, None
                projection.ensemble.defer_strains(start, start)
            elif control.action == COUPLE:
                pairs.clear()
                balanced_at = control.solves
            elif control.action != SEARCH:
                return u, internal
            u = origin + control.length * direction

    def _review_mean(self, control: np.record, unbalanced: int) -> None:
        """Put off a refresh, unless the step is new or its last direction was refused."""
        if unbalanced >= _MEAN_PATIENCE * self._settings.patience.before_cut:
            self._tangent.is_mean_only, control.refresh = False, True
        elif control.solves and control.length and control.age < MEAN_LASTS:
            control.refresh = False
        control.age = 0 if control.refresh else control.age + 1

    def _reshape(self, steering: Steering, control: np.record, residual: Floats) -> Floats:
        """Take the tangent and the steering's shape anew. Returns the change of the forces."""
        motion, softening = steering.unit_motion, 1.0 - control.caution
        solution = self._tangent.solve(0 * motion, motion, _SHAPE_TOLERANCE, softening)
        self._solves.append((solution.iterations, solution.residuals))
        steering.take_shape(control, solution.coefficients)
        change, more = steering.balancing(residual)
        steering.adopt(change)
        control.refresh = False
        return more

    def _direction(
        self,
        pairs: SecantPairs,
        residual: Floats,
        gap: Floats | None,
        goal: float,
        control: np.record,
    ) -> Floats:
        tolerance = self._linear_tolerance or float(np.clip(goal, _TIGHTEST, _LOOSEST))
        if gap is not None:
            tolerance = self._linear_tolerance or _MARGIN * self._settings.tolerance
        softening = 1.0 - control.caution if control.refresh else None
        pairs.reduce(residual)
        solution = self._tangent.solve(residual, gap, tolerance, softening)
        self._solves.append((solution.iterations, solution.residuals))
        pairs.extend(solution.coefficients)
        return solution.coefficients

    def _largest(self, expansion: Floats) -> float:
        return float(self._grid.largest(expansion).max())

    def _fields(self, u: Floats, internal: Floats, wanted: str) -> list[Block]:
        structure, mesh, blocks = self._structure, self._structure.model.mesh, []
        if wanted != "none":
            blocks += node_blocks("displacement", u, structure.nodes, mesh)
        if wanted == "all":
            blocks += node_blocks("internal_force", internal, structure.nodes, mesh)
            blocks += cell_blocks(self._projection.cell_records(), structure.cells, mesh)
        return blocks if self._grid.leads else []

    def state(self, prefix: str) -> Iterator[Block]:
        return self.committed.blocks(prefix)

    def restore(self, prefix: str, journal: Journal) -> None:
        self.committed.restore(prefix, journal)

    def set_values(self, values: Values) -> None:
        """With a rule of one point: go on with another realization. Not collective."""
        self._projection.ensemble.set_values(values)

    def close(self) -> None:
        self._tangent.close()
        self._projection.close()
