"""The whole of `sgpetsc run beam`, with kernels cached, against importing what it needs."""

import statistics
import sys

from harness import measure, print_heading, print_table, run_case

IMPORTS = """
import numpy, scipy.sparse.csgraph, scipy.special, numba, h5py, threadpoolctl
from pydantic import BaseModel
from mpi4py import MPI
from petsc4py import PETSc
"""

if __name__ == "__main__":
    print_heading()
    run_case("beam", {})
    rounds = [
        (measure(sys.executable, "-c", IMPORTS).seconds, run_case("beam", {})[1].seconds)
        for _ in range(7)
    ]
    imports, whole = map(statistics.median, zip(*rounds, strict=True))
    print_table(
        ["Imports (s)", "sgpetsc run beam (s)", "Ratio"], [[imports, whole, whole / imports]]
    )
