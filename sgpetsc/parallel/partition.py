"""The parts of a graph that one rank holds, by PETSc's partitioners."""

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc
from scipy import sparse

from sgpetsc.arrays import Ints
from sgpetsc.errors import CaseError
from sgpetsc.parallel.options import blaming_options, with_defaults

_PREFIX = "mat_partitioning_"
_PACKAGES = "ptscotch", "parmetis"
_LEAST_VERTICES = 8  # for each part; with fewer, a package may leave a part empty


def partition(graph: sparse.csr_matrix, parts: int) -> Ints:
    """Each vertex's part, with as many in each and light edges between. Raises `CaseError`."""
    if f"{_PREFIX}nparts" in PETSc.Options():
        raise CaseError(f"-{_PREFIX}nparts: the ranks and analysis.layout set the number of parts")
    found = [name for name in _PACKAGES if PETSc.Sys.hasExternalPackage(name)]
    kind = found[0] if found and graph.shape[0] >= _LEAST_VERTICES * parts else "average"
    defaults = {"type": kind, "nparts": str(parts), "use_edge_weights": "true"}
    arrays = graph.indptr.astype(PETSc.IntType), graph.indices.astype(PETSc.IntType), graph.data
    adjacency = PETSc.Mat().createAIJ(graph.shape, csr=arrays, comm=PETSc.COMM_SELF)
    partitioner, owners = PETSc.MatPartitioning().create(PETSc.COMM_SELF), PETSc.IS()
    try:
        with blaming_options(MPI.COMM_SELF, "the mesh cannot be partitioned"):
            with with_defaults(_PREFIX, defaults):
                partitioner.setAdjacency(adjacency)
                partitioner.setFromOptions()
            partitioner.apply(owners)
        return np.array(owners.getIndices())
    finally:
        for created in owners, partitioner, adjacency:
            created.destroy()
