"""A large problem is built once on a machine, and its other ranks map it."""

import sys

from helpers import execute

SCRIPT = """
import mmap, os, sys, tempfile
import numpy as np, pytest
from mpi4py import MPI
sys.path.insert(0, sys.argv[1])
from helpers import assert_same_statistics, random
import sgpetsc
from sgpetsc.case.build import build_problem
from sgpetsc.study import mapping

comm, mapping.LEAST_MAPPED_CELLS = MPI.COMM_WORLD, 1
tempfile.tempdir = os.getcwd()
field = random("lognormal", 41.5, 0.06, correlation_length=900, terms=2)
wall = {"mesh.nx": [1, 4, 1], "mesh.ny": [12, 1, 1], "materials.concrete.fcm": field}
wall |= {"stages.1.increments": 2, "stages.1.loads.0.displacement.x": 1}
wall |= {"analysis.degree": 1, "analysis.tolerance": 1e-8}
builds = []

def built(name, overrides=None):
    builds.clear()
    case = sgpetsc.read_case(name, overrides)
    return mapping.build_once(comm, lambda: builds.append(1) or build_problem(case)).problem

def is_mapped(array):
    while isinstance(array, np.ndarray):
        array = array.base
    return isinstance(getattr(array, "obj", None), mmap.mmap)

for name in "b1", "prestressed", "corroded", "slab":
    assert is_mapped(built(name).model.mesh.cells) and len(builds) == (comm.rank == 0)
problem = built("lefas", wall)
assert is_mapped(problem.inputs.numbers["concrete.fcm"].modes)
assert is_mapped(problem.model.gauge_places.of_cell)
for more in {}, {"analysis.method": "galerkin", "analysis.layout": "space"}:
    expected = sgpetsc.run("lefas", overrides=wall | more, comm=MPI.COMM_SELF).summary
    assert_same_statistics(expected, sgpetsc.run("lefas", overrides=wall | more).summary, 1e-6)
with pytest.raises(sgpetsc.CaseError, match="supports"):
    sgpetsc.run("lefas", overrides={"supports.0.where": {"y": -50}})
comm.Barrier()
assert not [name for name in os.listdir() if name.startswith("sgpetsc-mesh")]

tempfile.tempdir = "missing"
assert not is_mapped(built("b1").model.mesh.cells) and len(builds) == 1
"""


def test_ranks_share_one_copy_of_a_problem_or_else_build_their_own(tmp_path, request):
    helpers = request.path.parents[1]
    done = execute(sys.executable, "-m", "mpi4py", "-c", SCRIPT, helpers, ranks=2, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
