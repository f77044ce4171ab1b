"""Probabilities of failure from exact solves, which the expansion only steers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sgpetsc.arrays import Floats, share
from sgpetsc.chaos.surrogate import Surrogate, peaks_of
from sgpetsc.equilibrium.stepping import STALLED
from sgpetsc.methods.journal import Interrupted, Journal
from sgpetsc.methods.outcome import Outcome
from sgpetsc.methods.problem import LimitState, threshold_name
from sgpetsc.methods.realizations import Realizations
from sgpetsc.probability.distribution import Distribution
from sgpetsc.probability.sampling import even_samples, to_germs
from sgpetsc.reliability import importance
from sgpetsc.simd import LANES

_SMALL_PROBABILITY = 1e-3
_MOST_CELLS_UNASKED = 1000


class Reliability:
    """Every rank runs the same sampler and solves a share. A resume replays the solves so far."""

    def __init__(
        self, exact: Realizations, journal: Journal, state: Callable[[], dict[str, Any]]
    ) -> None:
        self._exact, self._journal, self._method_state = exact, journal, state
        self._problem = exact.problem
        self._solved = np.array(journal.saved.get("reliability", np.zeros((0, 3))))
        """Per solve: the output's peak, its last value or NaN, and the solver's status."""
        self._used = 0

    def complete(self, outcome: Outcome) -> None:
        """Add the limit states to an outcome. Collective."""
        problem = self._problem
        if problem.method == "deterministic" or outcome.interruption:
            if problem.limit_states and not outcome.interruption:
                outcome.warnings.append("A deterministic run leaves the limit states out.")
            return
        try:
            for state in (*problem.limit_states, *self._tail_thresholds(outcome)):
                self._assess(state, outcome)
        except Interrupted as reason:
            outcome.interruption = str(reason)

    def _tail_thresholds(self, outcome: Outcome) -> list[LimitState]:
        """Thresholds so far out that the expansion's own probability is not to be trusted."""
        problem, surrogate = self._problem, outcome.surrogate
        if surrogate is None or outcome.halt or not problem.analysis.check_samples:
            return []
        found = []
        for i, (name, thresholds) in enumerate(problem.thresholds.items()):
            for j, threshold in enumerate(thresholds):
                state = LimitState(threshold_name(name, j), i, threshold, "last")
                margins = self._cheap_margin(state, surrogate)(
                    even_samples(1 << 13, len(surrogate.germs))
                )
                if np.mean(margins <= 0) < _SMALL_PROBABILITY:
                    found.append(state)
        return found

    def _assess(self, state: LimitState, outcome: Outcome) -> None:
        problem, first = self._problem, self._used
        size = len(problem.inputs.germs) + isinstance(state.limit, Distribution)
        rng = np.random.default_rng([problem.analysis.seed, 2])
        mixture = importance.Mixture.standard(size)
        if outcome.surrogate is not None and outcome.increments:
            located, reached = importance.locate(
                self._cheap_margin(state, outcome.surrogate), size, rng
            )
            located, reached = self._exact.comm.bcast((located, reached))
            mixture = located if reached else mixture
            if state.kind == "last" and not reached:
                return
        if state.kind == "last" and len(problem.model.mesh.cells) > _MOST_CELLS_UNASKED:
            outcome.warnings.append(
                f"{state.name} is exceeded so rarely that the expansion cannot tell how rarely; "
                "make it a limit state to find out by exact solves."
            )
            return

        def margin(z: Floats) -> Floats:
            return _margin(state, z, *self._solve(state, z, first)[:, :2].T)

        found = importance.estimate(margin, mixture, rng, state.max_solves, state.target_cov)
        low, high = found.interval()
        stalled = int((self._solved[first : self._used, 2] == STALLED).sum())
        outcome.solves += found.solves
        outcome.limit_states[state.name] = {
            "probability": found.probability,
            "interval": [low, high],
            "beta": importance.reliability_index(found.probability),
            "beta_interval": [importance.reliability_index(p) for p in (high, low)],
            "cov": found.cov,
            "solves": found.solves,
            "not_converged": stalled,
        }
        if not found.probability:
            outcome.warnings.append(
                f'No failure of "{state.name}" was found in {found.solves} solves that sought '
                "it, so its probability is zero or too small to find."
            )
        elif found.cov > state.target_cov:
            outcome.warnings.append(
                f'The probability of "{state.name}" is uncertain by {found.cov:.0%} after '
                f"{found.solves} solves; raise that limit state's max_solves."
            )

    def _cheap_margin(self, state: LimitState, surrogate: Surrogate) -> importance.Margin:
        def margin(z: Floats) -> Floats:
            normals = z[:, : len(surrogate.germs)]
            last = surrogate.histories(normals, state.output, slice(-1, None))[:, 0]
            return _margin(state, z, surrogate.peaks(normals, state.output), last)

        return margin

    def _solve(self, state: LimitState, z: Floats, first: int) -> Floats:
        comm, start = self._exact.comm, self._used
        points = to_germs(self._problem.inputs.germs, z[:, : len(self._problem.inputs.germs)])
        while (done := len(self._solved) - start) < len(points):
            chunk = points[done : done + 4 * LANES * comm.size]
            mine, rows = chunk[share(len(chunk), comm.size, comm.rank)], np.zeros((0, 3))
            if len(mine):
                readings, endings = self._exact.paths(mine)
                values = readings[..., state.output]
                rows = np.column_stack([peaks_of(values), values[:, -1], endings.status])
            self._solved = np.vstack([self._solved, *comm.allgather(rows)])
            self._journal.progress(
                f"{state.name}: solves", len(self._solved) - first, state.max_solves
            )
            self._journal.checkpoint(lambda: self._method_state() | {"reliability": self._solved})
        self._used += len(points)
        return self._solved[start : self._used]


def _margin(state: LimitState, z: Floats, peak: Floats, last: Floats) -> Floats:
    """At most 0 on failure. A random limit is the last of the normals."""
    limit = (
        state.limit.from_normal(z[:, -1]) if isinstance(state.limit, Distribution) else state.limit
    )
    if state.kind == "demand":
        return peak - limit
    if state.kind == "threshold":
        return np.where(np.isnan(last), -np.inf, limit - peak)
    return np.where(np.isnan(last), np.inf, limit - last)
