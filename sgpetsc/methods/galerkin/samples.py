"""Realizations that take an increment side by side, with one iteration matrix for all.

That is the mean tangent of those still iterating. Each has its own residual, secant updates, line
search and test of convergence. Once concrete crushes, the path depends on the iteration: with a
shared matrix a wall came out 3 % stronger than by Newton's method. Such a sample is left out.
"""

from functools import cached_property

import numpy as np
from mpi4py import MPI

from sgpetsc.arrays import Bools, Floats
from sgpetsc.equilibrium import stepping
from sgpetsc.equilibrium.stepping import ACCEPT, COUPLE, RUNNING, SEARCH, SOLVE
from sgpetsc.errors import ConvergenceError
from sgpetsc.mechanics.readings import reading_size
from sgpetsc.mechanics.structure import Structure
from sgpetsc.mechanics.tables import CRUSHING
from sgpetsc.methods.galerkin.projection import Projection
from sgpetsc.methods.galerkin.secant import SecantPairs
from sgpetsc.methods.galerkin.state import State
from sgpetsc.methods.galerkin.tangent import MEAN_LASTS, Tangent
from sgpetsc.methods.problem import Problem
from sgpetsc.parallel.ranks import Grid

_TOLERANCE = 0.01  # of a solve with multigrid; the matrix is no nearer to a sample's own


class Samples:
    """Arrays are (samples, owned dofs), and every rank has all samples. Collective."""

    def __init__(self, problem: Problem, points: Floats, structure: Structure, grid: Grid) -> None:
        model, analysis, each = problem.model, problem.analysis, np.eye(len(points))
        self._structure, self._grid = structure, grid
        self._projection = Projection(problem, points, each, each, structure, grid)
        self._settings = stepping.Settings.of(model, analysis.tolerance, analysis.newton == "plain")
        self.committed = State(structure, self._projection, grid, len(points))

    @cached_property
    def _tangent(self) -> Tangent:
        return Tangent.of_samples(self._structure, self._projection, self._grid)

    def advance(self, increment: int) -> Floats:
        """The readings of those that get there in one step. The others stay where they were."""
        state, settings, projection = self.committed, self._settings, self._projection
        controls, start = state.controls.copy(), increment - 1.0
        going = (controls.status == RUNNING) & (controls.step == 1)
        going &= not (settings.plain or settings.is_controlled)
        if going.any() and start:
            projection.ensemble.begin_step(start, start)
            going &= ~self._crushes(state.u)
        if not going.any():
            return np.full((len(controls), reading_size(self._structure.model)), np.nan)
        held = self._structure.held_at(start)
        projection.ensemble.begin_step(start, increment)
        u = self._iterate(controls, going.copy(), held, start)
        self._tangent.rest()
        done = going & (controls.action == ACCEPT)
        done &= ~self._crushes(u)
        u[~done] = state.u[~done]
        projection.place(u)
        readings = projection.commit(held, done)
        readings[~done] = np.nan
        if settings.coupled and not settings.ahead:
            projection.couple(done)
        if settings.coupled and (going & ~done).any():
            projection.ensemble.begin_step(start, start)
            projection.couple(-1 * (going & ~done))
        for i in np.flatnonzero(done):
            stepping.accept(controls[i], settings, self._structure.loading.stage_ends)
            state.controls[i] = controls[i]
            state.last_change[i], state.u[i] = u[i] - state.u[i], u[i]
        return readings

    def _crushes(self, u: Floats) -> Bools:
        self._projection.place(u)
        ensemble = self._projection.ensemble
        shortening = ensemble.commit(0.0)[:, CRUSHING].ravel()[: ensemble.count]
        return self._grid.agree(shortening, MPI.MAX) > 1

    def _iterate(self, controls: np.recarray, going: Bools, held: Bools, start: float) -> Floats:
        """Until `judge` has accepted or cut each sample's step."""
        projection, settings, grid = self._projection, self._settings, self._grid
        u, extrapolates = self.committed.u.copy(), controls.last_step[going].all()
        controls.last_step *= extrapolates
        for i in np.flatnonzero(going):
            u[i] += stepping.start(controls[i], settings) * self.committed.last_change[i]
        projection.ensemble.defer_strains(start, start + (not extrapolates))
        external, direction = projection.forces(), np.zeros_like(u)
        gap = None if extrapolates else projection.motions(start, start + 1)
        pairs, age = [SecantPairs(grid) for _ in u], MEAN_LASTS
        self._tangent.begin_step(held, mean_only=True)
        while going.any():
            projection.place(u)
            updates = going * [stepping.update_due(control, settings) for control in controls]
            if updates.any():
                projection.couple(updates)
            residual, reach = projection.internal_forces(), grid.largest(u)
            forces = np.sqrt(grid.dots(residual, residual))
            np.subtract(external, residual, out=residual)[:, held] = 0
            norms, slopes = np.sqrt(grid.dots(residual, residual)), grid.dots(direction, residual)
            for i in np.flatnonzero(going):
                control, before = controls[i], controls.length[i]
                stepping.judge(control, settings, norms[i], forces[i], slopes[i], reach[i])
                going[i] = control.action in (SOLVE, SEARCH, COUPLE)
                if control.action == SEARCH:
                    u[i] += (control.length - before) * direction[i]
                elif control.action == COUPLE:
                    pairs[i].clear()
                elif not going[i] and control.action != ACCEPT:
                    u[i], direction[i] = self.committed.u[i], 0
            solving, softening = going & (controls.action == SOLVE), None
            if not solving.any():
                continue
            was_refused = (controls.length[solving] == 0).any()
            if was_refused or (age >= MEAN_LASTS and controls.refresh[solving].any()):
                self._tangent.weigh(going / going.sum())
                softening, age = 1.0 - controls.caution[going].max(), 0
            age += 1
            for i in np.flatnonzero(going):
                if softening is not None or (controls.solves[i] == 1 and not extrapolates):
                    pairs[i].clear()
            try:
                found = self._directions(pairs, solving, u, residual, gap, softening)
            except ConvergenceError:
                break
            slopes, sizes = grid.dots(found, residual), grid.largest(found)
            for i in np.flatnonzero(solving):
                stepping.launch(controls[i], settings, slopes[i], sizes[i], reach[i])
                direction[i] = found[i] if controls.length[i] else 0
                u[i] += controls.length[i] * direction[i]
            projection.ensemble.defer_strains(start, start)
            gap = None
        return u

    def _directions(
        self,
        pairs: list[SecantPairs],
        solving: Bools,
        u: Floats,
        residual: Floats,
        gap: Floats | None,
        softening: float | None,
    ) -> Floats:
        right = np.zeros_like(u)
        for i in np.flatnonzero(solving):
            pairs[i].visit(u[i].copy(), residual[i].copy())
            right[i] = residual[i]
            pairs[i].reduce(right[i])
        found = self._tangent.solve_each(right, gap, _TOLERANCE, softening)
        for i in np.flatnonzero(solving):
            pairs[i].extend(found[i])
        return found

    def close(self) -> None:
        if "_tangent" in vars(self):
            self._tangent.close()
        self._projection.close()
