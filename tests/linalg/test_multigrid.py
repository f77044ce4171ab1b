"""Multigrid as the mean solver."""

import numpy as np
import pytest
from helpers import AREA, LENGTH, bar, elastic, pull, random
from petsc4py import PETSc

import sgpetsc


@pytest.fixture
def multigrid():
    options = PETSc.Options("mean_")
    options["pc_type"] = "gamg"
    yield
    del options["pc_type"]


@pytest.mark.parametrize("across", [6, 10, 14, 20, 30, 44, 70])
def test_it_takes_few_iterations_on_any_mesh(across, multigrid):
    case = bar(elastic(random("uniform", 1000, 0.1), 0.2), pull(100), elements=2 * across)
    case["mesh"] |= {"y": [0, 500], "ny": [across], "thickness": 10}
    case["supports"][1]["where"] = {"x": 0, "y": 250}  # a node that no other is coupled to
    case["analysis"] = {"degree": 3, "linear_tolerance": 1e-8, "check_samples": 0}
    result = sgpetsc.run(case)
    low, high = 1000 * (1 - 0.03**0.5), 1000 * (1 + 0.03**0.5)
    expected = 100 * LENGTH / AREA * np.log(high / low) / (high - low)
    assert result.mean("tip") == pytest.approx([expected], rel=1e-6)
    assert result.summary["solver"]["cg_iterations"][0] < 40
