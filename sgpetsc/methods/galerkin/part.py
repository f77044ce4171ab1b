"""A rank's part of the mesh."""

from sgpetsc.errors import CaseError
from sgpetsc.geometry.parts import Partition, patches
from sgpetsc.mechanics.model import Model
from sgpetsc.mechanics.structure import Structure
from sgpetsc.parallel.partition import partition
from sgpetsc.parallel.ranks import Grid, on_first

_PATCHES = 32  # or up to twice as many, for each part: they differ by 3 % at most


def own_part(model: Model, grid: Grid) -> Structure:
    """Collective."""
    if (parts := grid.space.size) == 1:
        return Structure(model)

    def divide() -> Partition:
        bounds, joints = patches(model.mesh, _PATCHES * parts)
        return Partition(bounds, partition(joints, parts))

    return Structure(model, on_first(grid.world, divide, (CaseError,)), grid.space.rank)
