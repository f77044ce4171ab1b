"""Galerkin and collocation studies, on the whole random domain or on ever finer pieces of it."""

from contextlib import ExitStack, closing
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from sgpetsc.chaos.surrogate import Surrogate
from sgpetsc.mechanics.structure import Structure
from sgpetsc.methods.collocation import Collocation
from sgpetsc.methods.galerkin.choices import preconditioner
from sgpetsc.methods.journal import Interrupted, Journal
from sgpetsc.methods.outcome import Outcome, extremes_at_peaks
from sgpetsc.methods.protocols import Checker, Halt, Method
from sgpetsc.methods.realizations import Lockstep, Realizations
from sgpetsc.methods.scheme import (
    distributes_checks,
    first_degree,
    space_parts,
    whole_domain,
)
from sgpetsc.methods.spectral.adaptivity import budget, refine
from sgpetsc.methods.spectral.increments import Loop, Path
from sgpetsc.parallel.ranks import Grid


class Spectral:
    """`done` tiles the domain. The `pending` paths will replace its piece number `refined`."""

    def __init__(self, exact: Realizations, journal: Journal) -> None:
        self._exact, self._journal, self._problem = exact, journal, exact.problem
        first = Path(0, whole_domain(exact.problem), first_degree(exact.problem))
        saved = journal.saved.get("spectral", {"pending": [asdict(first)]})
        self._done = [Loop(exact.problem, Path(**path)) for path in saved.get("done", [])]
        self._pending = [Path(**path) for path in saved["pending"]]
        self._finished: int = saved.get("finished", 0)  # of the pending paths
        self._refined: int | None = saved.get("refined")
        self._solves: int = saved.get("solves", 0)
        self._grid: Grid | None = None
        self._layout: dict[str, int] | None = None

    def state(self) -> dict[str, Any]:
        state = {"finished": self._finished, "refined": self._refined, "solves": self._solves}
        paths = {"done": [loop.path for loop in self._done], "pending": self._pending}
        return {"spectral": state | {key: list(map(vars, each)) for key, each in paths.items()}}

    def run(self) -> Outcome:
        interruption = None
        with ExitStack() as stack:
            if self._problem.method == "galerkin":
                comm = self._exact.comm
                self._grid = Grid(comm, parts := space_parts(self._problem, comm.size))
                self._layout = {"space": parts, "realizations": comm.size // parts}
                stack.callback(self._grid.free)
            try:
                while self._pending:
                    self._solve_pending()
                    if relief := self._relief():
                        self._refined, self._pending = 0, [relief]
                        continue
                    number = max(loop.path.number for loop in self._done)
                    self._refined, plans = self._exact.comm.bcast(
                        refine(self._problem, self._surrogate(), self._solves)
                    )
                    self._pending = [Path(number + i, *plan) for i, plan in enumerate(plans, 1)]
            except Interrupted as reason:
                interruption = str(reason)
                self._done = self._done or [Loop(self._problem, self._pending[0])]
        return self._outcome(interruption)

    def _solve_pending(self) -> None:
        loops = [Loop(self._problem, path) for path in self._pending]
        for loop in loops[self._finished :]:
            task = f"piece {loop.path.number + 1}: increments" if loop.path.number else "increments"
            task = "increments, by collocation" if loop.path.relieves else task
            with (
                closing(self._method(loop)) as method,
                closing(self._checker(loop)) as checker,
            ):
                loop.run(method, checker, self._journal, task, self.state)
            self._finished, self._solves = self._finished + 1, self._solves + loop.solves
        if self._refined is not None:
            del self._done[self._refined]
        self._done += loops
        self._pending, self._finished, self._refined = [], 0, None

    def _relief(self) -> Path | None:
        """Under a control, exact solves at the same points can go on where Galerkin halted.

        Each may fail at a displacement of its own, which one expansion cannot follow.
        """
        problem, path = self._problem, self._done[0].path
        if self._grid is None or path.halt is None or path.relieves:
            return None
        if problem.analysis.target_error or distributes_checks(problem, self._exact.comm.size):
            return None
        if problem.model.stage_at(path.halt[0]).control is None:
            return None
        return Path(path.number + 1, path.box, path.degree, relieves=int(path.halt[0]) + 1)

    @cached_property
    def _part(self) -> Structure:
        from sgpetsc.methods.galerkin.part import own_part

        assert self._grid is not None
        return own_part(self._problem.model, self._grid)

    def _method(self, loop: Loop) -> Method:
        if self._grid is None or loop.path.relieves:
            return Collocation(self._exact, loop.scheme)
        # Only this method needs PETSc.
        from sgpetsc.methods.galerkin.method import Galerkin

        return Galerkin(self._problem, loop.scheme, self._part, self._grid)

    def _checker(self, loop: Loop) -> Checker:
        if self._grid is None or not distributes_checks(self._problem, self._exact.comm.size):
            return Lockstep(self._exact, loop.check_points)
        from sgpetsc.methods.galerkin.checks import DistributedChecks

        return DistributedChecks(
            self._problem, loop.scheme, loop.check_points, self._part, self._grid
        )

    def _surrogate(self) -> Surrogate:
        pieces = [loop.piece for loop in self._done]
        return Surrogate(self._problem.inputs.germs[: pieces[0].box.shape[1]], pieces)

    def _outcome(self, interruption: str | None) -> Outcome:
        surrogate, paths = self._surrogate(), [loop.path for loop in self._done]
        extremes, weights = [], []
        for loop, piece in zip(self._done, surrogate.pieces, strict=True):
            # A sparse grid's weights are no probabilities.
            exact = piece.is_cut_short or (
                loop.scheme.rule.weights.min() < 0 and len(piece.sample_weights)
            )
            extremes.append(extremes_at_peaks(loop.histories()[bool(exact)]))
            shares = piece.sample_weights if exact else np.abs(loop.scheme.rule.weights)
            weights.append(piece.probability * shares / shares.sum())
        furthest = max(paths, key=lambda path: (len(path.checks), len(path.readings)))
        basis = next(loop.scheme.basis for loop in self._done if loop.path is furthest)
        complete = surrogate.increments == self._problem.model.increments
        halt = (
            None if complete or not furthest.halt else Halt(furthest.halt[0], int(furthest.halt[1]))
        )
        counts = {
            name: np.zeros(surrogate.increments, int) for path in paths for name in path.counts
        }
        for path in paths:
            for name, own in path.counts.items():
                counts[name][: len(own)] = np.maximum(counts[name][: len(own)], own)
        return Outcome(
            surrogate.increments,
            self._solves,
            halt,
            interruption,
            np.concatenate(extremes),
            np.concatenate(weights),
            surrogate,
            piece_numbers=[path.number for path in paths],
            counts={name: each.tolist() for name, each in counts.items()},
            budget=budget(self._problem) if self._problem.analysis.target_error else None,
            layout=None if furthest.relieves else self._layout,
            preconditioner=preconditioner(self._problem, basis),
            residuals=furthest.residuals,
            relieved_in=furthest.relieves,
        )
