"""A mesh's nodes as the parts that ranks own, each made of runs of consecutive nodes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from sgpetsc.arrays import Ints, concatenated_ranges, offsets
from sgpetsc.geometry.mesh import Mesh, node_graph


@dataclass(frozen=True)
class Runs:
    """Ranges of stored numbers, in order. Locally they follow each other without gaps."""

    starts: Ints
    stops: Ints

    def __len__(self) -> int:
        return int((self.stops - self.starts).sum())

    def __iter__(self) -> Iterator[tuple[slice, slice]]:
        """Each run, in stored and in local numbers."""
        local = offsets(self.stops - self.starts).tolist()
        for i, ends in enumerate(zip(self.starts.tolist(), self.stops.tolist(), strict=True)):
            yield slice(*ends), slice(local[i], local[i + 1])

    @classmethod
    def whole(cls, size: int) -> "Runs":
        return cls(np.array([0]), np.array([size]))

    @cached_property
    def numbers(self) -> Ints:
        return concatenated_ranges(self.starts, self.stops - self.starts)

    def times(self, size: int) -> "Runs":
        """Where each number stands for so many."""
        return Runs(size * self.starts, size * self.stops)

    def local(self, numbers: Ints) -> Ints:
        """Or −1 for one that is in no run."""
        run = np.searchsorted(self.stops, numbers, side="right")
        inside = numbers - np.append(self.starts, np.iinfo(np.int32).max)[run]
        return np.where(inside >= 0, offsets(self.stops - self.starts)[run] + inside, -1)


@dataclass(frozen=True)
class Partition:
    bounds: Ints
    """Where each patch of nodes starts, and the last ends."""
    owners: Ints

    def nodes_of(self, part: int) -> Runs:
        changes = np.diff((self.owners == part).astype(int), prepend=0, append=0)
        return Runs(self.bounds[changes > 0], self.bounds[changes < 0])

    def places(self, nodes: Ints) -> Ints:
        """Their numbers when each part follows the one before, as PETSc has them."""
        order, patch = np.argsort(self.owners, kind="stable"), _patch_of(self.bounds, nodes)
        firsts = offsets(np.diff(self.bounds)[order])[np.argsort(order)]
        return firsts[patch] + nodes - self.bounds[patch]


def patches(mesh: Mesh, least: int) -> tuple[Ints, sparse.csr_matrix]:
    """The `bounds` of at least so many, if there are as many nodes, and the cells that join two.

    They are the halves of halves by which `numbering` has ordered the nodes.
    """
    bounds = np.array([0, len(mesh.points)])
    while len(bounds) <= min(least, len(mesh.points)):
        bounds = np.union1d(bounds, (bounds[:-1] + bounds[1:] + 1) // 2)
    ends = (_patch_of(bounds, each(mesh.cells, axis=1)) for each in (np.min, np.max))
    joining = mesh.cells[np.not_equal(*ends)]
    joints = sparse.triu(node_graph(_patch_of(bounds, joining), len(bounds) - 1), 1)
    return bounds, (joints + joints.T).tocsr().astype(float)


def _patch_of(bounds: Ints, nodes: Ints) -> Ints:
    return np.searchsorted(bounds, nodes, side="right") - 1
