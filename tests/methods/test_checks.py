"""Check samples that share one matrix, against exact solves that each have their own."""

import numpy as np
import pytest
from helpers import bar, pull, random, tie
from mpi4py import MPI

import sgpetsc
from sgpetsc.case.build import build_problem
from sgpetsc.mechanics.readings import outputs_in
from sgpetsc.mechanics.structure import Structure
from sgpetsc.methods.galerkin.checks import DistributedChecks
from sgpetsc.methods.galerkin.method import Galerkin
from sgpetsc.methods.realizations import Lockstep, Realizations
from sgpetsc.methods.scheme import first_scheme
from sgpetsc.parallel.ranks import Grid

COARSE = {"mesh.nx": [1, 4, 1], "mesh.ny": [12, 1, 1]}


@pytest.fixture
def alone(monkeypatch):
    """The increments that a sample has taken alone."""
    increments, advance = [], Galerkin.advance

    def counted(self, increment, fields):
        increments.append(increment)
        return advance(self, increment, fields)

    monkeypatch.setattr(Galerkin, "advance", counted)
    return increments


def both(case, overrides=None, count=11):
    """The outputs (increments, samples, outputs) with a shared matrix, and without."""
    problem = build_problem(sgpetsc.read_case(case, overrides))
    z = np.linspace(-2, 2, count)
    points = np.column_stack([germ.from_normal(z) for germ in problem.inputs.germs])
    grid, paths = Grid(MPI.COMM_SELF, 1), []
    for checker in (
        DistributedChecks(problem, first_scheme(problem), points, Structure(problem.model), grid),
        Lockstep(Realizations(problem, MPI.COMM_SELF), points),
    ):
        rows = [checker.advance(i + 1) for i in range(problem.model.increments)]
        paths.append(outputs_in(np.array(rows)))
        checker.close()
    grid.free()
    return paths


@pytest.mark.parametrize(
    ("case", "overrides", "share"),
    [
        ("beam", {"stages.0.increments": 20, "analysis.tolerance": 1e-8}, 1e-6),
        # The default concrete's factors lag by what the iteration leaves of them.
        ("lefas", COARSE | {"stages.1.increments": 8, "stages.1.loads.0.displacement.x": 4}, 3e-3),
    ],
)
def test_cracking_samples_follow_their_own_paths(case, overrides, share, alone):
    shared, own = both(case, overrides)
    np.testing.assert_allclose(shared, own, share, 1e-6)
    assert not alone


def test_shrinkage_is_taken_together(alone):
    concrete = {"type": "concrete", "fcm": random("lognormal", 30, 0.1)}
    case = bar(concrete, {"increments": 2, "loads": [{"strain": -3e-4}]}, elements=3)
    shared = both(case)[0]
    np.testing.assert_allclose(shared[:, :, 0].T, [[-0.15, -0.3]] * 11, 1e-4)
    assert not alone


def test_a_sample_that_crushes_goes_on_alone(alone):
    overrides = COARSE | {"stages.1.increments": 12, "stages.1.loads.0.displacement.x": 18}
    shared, own = both("lefas", overrides, 3)
    np.testing.assert_allclose(shared.max(axis=0), own.max(axis=0), 0.005)
    assert min(alone) > 3
    assert alone.count(13) == 3


def test_only_the_samples_that_are_too_weak_fail(alone):
    steel = {"fy": random("normal", 500, 0.1), "hardening": 0}
    shared = both(tie(steel, pull(0.1 * 5000 * 510, 5)))[0]
    fy = 500 + 50 * np.linspace(-2, 2, 11)
    expected = np.where(
        np.arange(1, 6)[:, None] * 102 < fy, np.arange(1, 6)[:, None] * 0.51, np.nan
    )
    np.testing.assert_allclose(shared[..., 0], expected, 1e-4)
    assert len(alone) == (fy < 510).sum()
