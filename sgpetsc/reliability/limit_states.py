"""Probabilities of failure from exact solves, which the expansion only steers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.equilibrium.stepping import STALLED
from sgpetsc.methods.journal import Interrupted, Journal
from sgpetsc.methods.outcome import Outcome
from sgpetsc.methods.problem import LimitState, threshold_name
from sgpetsc.methods.realizations import Realizations
from sgpetsc.probability.distribution import Distribution
from sgpetsc.probability.sampling import even_samples
from sgpetsc.reliability import cautions, importance, peaks
from sgpetsc.reliability.evidence import Evidence, evidence
from sgpetsc.reliability.margins import cheap_margin, margins
from sgpetsc.reliability.mixture import Mixture
from sgpetsc.reliability.solves import Solves

_SMALL_PROBABILITY = 1e-3
_MOST_CELLS_UNASKED = 1000


class Reliability:
    """Every rank runs the same sampler."""

    def __init__(
        self, exact: Realizations, journal: Journal, state: Callable[[], dict[str, Any]]
    ) -> None:
        self._problem, self._comm = exact.problem, exact.comm
        self._solves = Solves(exact, journal, state)

    def complete(self, outcome: Outcome) -> None:
        """Add the limit states to an outcome. Collective."""
        problem = self._problem
        if problem.method == "deterministic" or outcome.interruption:
            if problem.limit_states and not outcome.interruption:
                outcome.warnings.append("A deterministic run leaves the limit states out.")
            return
        try:
            for state in (*problem.limit_states, *self._tail_thresholds(outcome)):
                if state.kind == "last" and len(problem.model.mesh.cells) > _MOST_CELLS_UNASKED:
                    outcome.warnings.append(
                        f"{state.name} is exceeded so rarely that the expansion cannot tell how "
                        "rarely; make it a limit state to find out by exact solves."
                    )
                else:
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
                z = even_samples(1 << 13, len(surrogate.germs))
                if np.mean(cheap_margin(state, surrogate)(z) <= 0) < _SMALL_PROBABILITY:
                    found.append(state)
        return found

    def _assess(self, state: LimitState, outcome: Outcome) -> None:
        problem, solves, first = self._problem, self._solves, self._solves.used
        hint, seen = self._comm.bcast(None if self._comm.rank else self._leads(state, outcome))
        given: list[Floats] = []

        def margin(z: Floats) -> Floats:
            solved = solves.at(z, state, first)
            given.append(margins(state, z, solved.peak, solved.last))
            return given[-1]

        rng = np.random.default_rng([problem.analysis.seed, 2])
        found = importance.estimate(
            margin, hint, rng, state.max_solves, state.target_cov, seen.suspects
        )
        probability, cov, (low, high) = found.probability, found.cov, found.interval()
        if seen.contradicts(low, high):
            probability, (low, high) = seen.failed / seen.total, seen.interval()
            cov = float(np.sqrt((1 - probability) / seen.failed)) if seen.failed else np.inf
            outcome.warnings.append(cautions.contradicted(state, found, seen))
        else:
            outcome.warnings += cautions.about_the_estimate(state, found)
        solved, doubts = solves.since(first), peaks.Doubts()
        if state.kind == "demand":
            doubts = peaks.doubts(solved, np.hstack(given), found.terms, problem.model.increments)
        if doubts.matter:
            low *= max(1 - sum(doubts), 0)
            outcome.warnings.append(cautions.no_peak(problem, state, doubts))
        outcome.warnings += cautions.about_the_sign(problem, state, solved.peak[0], probability)
        outcome.solves += found.solves
        outcome.limit_states[state.name] = {
            "probability": probability,
            "interval": [low, high],
            "beta": importance.reliability_index(probability),
            "beta_interval": [importance.reliability_index(p) for p in (high, low)],
            "cov": cov,
            "solves": found.solves,
            "not_converged": int((solved.status == STALLED).sum()),
            "ways_to_fail": found.ways,
            "search_complete": found.is_complete,
        } | ({"peak_reached": not doubts.matter} if state.kind == "demand" else {})

    def _leads(self, state: LimitState, outcome: Outcome) -> tuple[Mixture, Evidence]:
        """Where the expansion puts failure, and which of the run's samples failed."""
        size = len(self._problem.inputs.germs) + isinstance(state.limit, Distribution)
        rng = np.random.default_rng([self._problem.analysis.seed, 3])
        seen, hint = evidence(state, outcome, size, rng), Mixture.standard(size)
        if outcome.surrogate is not None and outcome.increments:
            hint = importance.locate(cheap_margin(state, outcome.surrogate), size, rng)[0]
        return hint, seen
