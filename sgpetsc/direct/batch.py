"""The matrices of a batch of realizations, in whichever factorization suits their mesh.

The functions are for kernels, and act in the lanes where the pack `flags` is positive:

- `factorize(pattern, flags, matrix)` makes negative pivots positive, so a solve goes downhill.
- `substitute(pattern, flags, matrix, vector)` overwrites a right-hand side with the solution, and
  leaves anything in the other lanes.
- `diagonal(pattern, dof)` is the pack of a dof's own entry.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from scipy import sparse

from sgpetsc.arrays import Floats, Ints
from sgpetsc.direct.lanewise import band, factor
from sgpetsc.direct.lanewise import pattern as lanewise
from sgpetsc.direct.multifrontal import batch as frontal
from sgpetsc.direct.ordering import along_band
from sgpetsc.simd import by_type

Pattern: TypeAlias = band.Pattern | lanewise.Pattern | frontal.Pattern


def analyse(points: Floats, element_nodes: Ints, graph: sparse.csr_matrix) -> tuple[Pattern, int]:
    """Also counts the packs of the batch's `matrix`."""
    if points.shape[1] == 3:
        return frontal.analyse_batch(points, element_nodes, graph)
    if (rank := along_band(points, graph)) is not None:
        return band.analyse(rank, element_nodes, graph)
    pattern = lanewise.analyse(element_nodes, graph)
    return pattern, 4 * len(pattern.rows)


def _by_pattern(name: str) -> Callable[..., Any]:
    modules = {band.Pattern: band, lanewise.Pattern: factor, frontal.Pattern: frontal}
    return by_type(lambda pattern: getattr(modules[pattern.instance_class], name))


diagonal, factorize, substitute = map(_by_pattern, ("diagonal", "factorize", "substitute"))
