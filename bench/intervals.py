"""How often the 95 % interval of a probability of failure holds the known answer.

    python bench/intervals.py [--seeds 100] [PART OF A NAME ...]

The margins are formulas in standard normal variables, given to the estimator that limit states use.
Problems named RP, and the four branches, are those of otbenchmark 0.2.1, with its probabilities
unless a closed form is given here. Exits with 1 if an interval holds less than 90 % of the time.
"""

import argparse
import sys
from typing import NamedTuple

import numpy as np
from scipy import integrate, special, stats
from scipy.special import ndtr

from sgpetsc.arrays import Floats
from sgpetsc.methods.problem import USUAL_MAX_SOLVES, USUAL_TARGET_COV
from sgpetsc.reliability import importance
from sgpetsc.reliability.boundary import Margin


class Known(NamedTuple):
    dimension: int
    probability: float
    margin: Margin
    guide: Margin | None = None
    """What an expansion would make of the margin. Monte Carlo has none."""


def any_of(*betas: float) -> float:
    return float(-np.expm1(special.log_ndtr(betas).sum()))


def turned(margin: Margin, dimension: int) -> Margin:
    """The same problem in other axes, so that no way to fail lies along a variable."""
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((dimension, dimension)))[0]
    return lambda z: margin(z @ rotation)


def links(*betas: float) -> Margin:
    return lambda z: (np.array(betas) + z[:, : len(betas)]).min(axis=1)


def plane(beta: float) -> Margin:
    return lambda z: beta - z.sum(axis=1) / np.sqrt(z.shape[1])


def collapsing(margin: Margin, hidden: Margin) -> Margin:
    """The hidden margin shows only as a collapse, and moves nothing before it."""
    return lambda z: np.where(hidden(z) <= 0, -np.inf, margin(z))


def correlated_links(count: int, beta: float, correlation: float) -> Known:
    factor = np.linalg.cholesky(correlation + (1 - correlation) * np.eye(count))

    def given(common: float) -> float:
        safe = special.log_ndtr((beta + np.sqrt(correlation) * common) / np.sqrt(1 - correlation))
        return -np.expm1(count * safe) * stats.norm.pdf(common)

    probability = integrate.quad(given, -10, 10, epsabs=0)[0]
    return Known(count, probability, lambda z: beta + (z @ factor.T).min(axis=1))


def four_branches(z: Floats) -> Floats:
    along, across = (z[:, 0] + z[:, 1]) / np.sqrt(2), z[:, 0] - z[:, 1]
    return np.minimum(3 + 0.1 * across**2 - np.abs(along), 7 / np.sqrt(2) - np.abs(across))


def rp22(z: Floats) -> Floats:
    return plane(2.5)(z) + 0.1 * (z[:, 0] - z[:, 1]) ** 2


def rp25(z: Floats) -> Floats:
    return np.maximum(z[:, 0] ** 2 - 8 * z[:, 1] + 16, 32 - 16 * z[:, 0] + z[:, 1])


def rp35(z: Floats) -> Floats:
    x, y = z.T
    return np.minimum(2 - y + np.exp(-0.1 * x**2) + (0.2 * x) ** 4, 4.5 - x * y)


def rp89(z: Floats) -> Floats:
    return np.minimum(8 - z[:, 0] ** 2 - z[:, 1], 6 - z[:, 0] / 5 - z[:, 1])


def parallel(z: Floats) -> Floats:
    return 2.2 + z[:, :3].max(axis=1)


def second(beta: float) -> Margin:
    return lambda z: beta - z[:, 1]


# The product of two standard normals has the density K0(|x|) / π.
RP111 = 2 / np.pi * integrate.quad(special.k0, 12.5, np.inf, epsabs=0)[0]
UNEQUAL = tuple(np.linspace(4.2, 5.2, 8))
PROBLEMS = {
    "10 links": Known(10, any_of(*[3.8] * 10), links(*[3.8] * 10), lambda z: plane(6)(-z)),
    "20 links": Known(20, any_of(*[4.5] * 20), links(*[4.5] * 20)),
    "20 links, turned": Known(20, any_of(*[4.0] * 20), turned(links(*[4.0] * 20), 20)),
    "8 unequal links, turned": Known(12, any_of(*UNEQUAL), turned(links(*UNEQUAL), 12)),
    "10 links, correlation 0.7": correlated_links(10, 3.8, 0.7),
    "3 in parallel": Known(3, ndtr(-2.2) ** 3, parallel, parallel),
    "3 in parallel, turned": Known(8, ndtr(-2.2) ** 3, turned(parallel, 8)),
    "5 in parallel": Known(5, ndtr(-1.5) ** 5, lambda z: 1.5 + z.max(axis=1)),
    "Hidden collapse": Known(
        2, any_of(5.6, 3.57), collapsing(second(5.6), links(3.57)), second(5.6)
    ),
    "Hidden collapse, turned": Known(
        20,
        any_of(4.3, 4.2),
        turned(collapsing(second(4.3), links(4.2)), 20),
        turned(second(4.3), 20),
    ),
    "Hidden collapse of 10 links": Known(
        10, any_of(*[4.5] * 10), collapsing(lambda z: np.ones(len(z)), links(*[4.5] * 10))
    ),
    "Plane": Known(20, ndtr(-5.2), plane(5.2), plane(4)),
    "Four branches": Known(2, 2.222795e-3, four_branches),
    "RP22, curved": Known(2, 4.207306e-3, rp22, rp22),
    "RP25, parallel": Known(2, 4.148566e-5, rp25),
    "RP35, three design points": Known(2, 3.478946e-3, rp35),
    "RP75, two design points": Known(2, 9.819299e-3, lambda z: 3 - z.prod(axis=1)),
    "RP89, series": Known(2, 5.43e-3, rp89, rp89),
    "RP107, plane": Known(10, ndtr(-5), plane(5)),
    "RP111, four design points": Known(2, RP111, lambda z: 12.5 - np.abs(z.prod(axis=1))),
}


def solve(known: Known, seed: int) -> importance.Estimate:
    rng = np.random.default_rng([seed, 2])
    hint = importance.Mixture.standard(known.dimension)
    if known.guide:
        hint = importance.locate(known.guide, known.dimension, rng)[0]
    return importance.estimate(known.margin, hint, rng, USUAL_MAX_SOLVES, USUAL_TARGET_COV)


def holds(found: importance.Estimate, probability: float) -> bool:
    low, high = found.interval()
    return low <= probability <= high


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=[""])
    parser.add_argument("--seeds", type=int, default=100)
    options, least = parser.parse_args(), 1.0
    print("| Problem | Variables | Probability | Held | Mean / truth | CoV | Solves | Cut short |")
    print("|---" * 8 + "|")
    for name, known in PROBLEMS.items():
        if any(part in name for part in options.names):
            runs = [solve(known, seed) for seed in range(options.seeds)]
            held = sum(holds(run, known.probability) for run in runs)
            ratio = np.mean([run.probability for run in runs]) / known.probability
            cov, solves = np.median([(run.cov, run.solves) for run in runs], axis=0)
            print(
                f"| {name} | {known.dimension} | {known.probability:.2e} | {held} | {ratio:.3f} "
                f"| {cov:.3f} | {solves:.0f} | {sum(not run.is_complete for run in runs)} |",
                flush=True,
            )
            least = min(least, held / options.seeds)
    return int(least < 0.9)


if __name__ == "__main__":
    sys.exit(main())
