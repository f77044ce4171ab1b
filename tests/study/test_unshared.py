"""Two ranks, each in a folder of its own, and with messages too large for one piece."""

import sys

from helpers import execute

SCRIPT = """
import os, signal, sys
import numpy as np, pytest
from mpi4py import MPI
sys.path.insert(0, sys.argv[1])
from helpers import lognormal_bar, write_case
from pathlib import Path
import sgpetsc
from sgpetsc.cli import main
from sgpetsc.parallel import messages

comm = MPI.COMM_WORLD
os.mkdir(str(comm.rank))
os.chdir(str(comm.rank))
case = lognormal_bar(degree=2, layout="realizations")
case["stages"][0]["increments"] = 3
whole = sgpetsc.run(case).mean("tip")

messages._MOST_BYTES = 24
values = np.arange(10.0).reshape(2, 5) * (comm.rank + 1)
assert [part.sum() for part in messages.all_gather(comm, values[:, : 5 * comm.rank])] == [0, 90]
assert (messages.sum_everywhere(comm, values).ravel() == 3 * np.arange(10)).all()

if comm.rank == 1:
    sgpetsc.run(lognormal_bar(method="deterministic"), "out", comm=MPI.COMM_SELF)
def stop(task, done, total):
    if done == 1:
        os.kill(os.getpid(), signal.SIGTERM)
assert sgpetsc.run(case, "out", progress=stop).status == "stopped"
for _ in range(2):
    np.testing.assert_allclose(sgpetsc.run(case, "out", resume=True).mean("tip"), whole, 1e-9)

write_case(Path("case.toml"), case)
assert main(["run", "case.toml", "--out", "new", "--quiet"]) == 0
case["mesh"]["thickness"] += comm.rank
with pytest.raises(sgpetsc.CaseError, match="on rank 1 .* differs .* mesh.thickness"):
    sgpetsc.run(case)
"""


def test_ranks_need_no_common_folder_but_the_same_case(tmp_path, request):
    helpers = request.path.parents[1]
    done = execute(sys.executable, "-m", "mpi4py", "-c", SCRIPT, helpers, ranks=2, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
