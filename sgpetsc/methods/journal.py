"""What a method reports as it goes, without knowing where that is kept."""

from collections.abc import Callable, Iterable, Sized
from typing import Any, NamedTuple, Protocol

from sgpetsc.arrays import Floats
from sgpetsc.geometry.mesh import Mesh
from sgpetsc.geometry.parts import Runs
from sgpetsc.mechanics.outputs import cell_fields, record_size


class Block(NamedTuple):
    """The part of a named array of some `shape` that begins at `start`."""

    name: str
    shape: tuple[int, ...]
    start: tuple[int, ...]
    data: Floats


class Interrupted(Exception):
    """Raised on all ranks to end a run early; its text completes "The run stopped because"."""


class Journal(Protocol):
    saved: dict[str, Any]
    """The state given to the last checkpoint, when resuming; else empty."""

    def read(self, name: str, key: tuple[slice, ...]) -> Floats:
        """Part of an array that the last checkpoint got as blocks."""

    def progress(self, task: str, done: int, total: int) -> None: ...

    def keep_fields(self, piece: int, increment: int, blocks: Iterable[Block]) -> None:
        """Collective."""

    def checkpoint(
        self, state: Callable[[], dict[str, Any]], blocks: Callable[[], Iterable[Block]] = tuple
    ) -> None:
        """Offer one. `state` is called on rank 0 only. Collective; raises `Interrupted`."""


def node_blocks(name: str, values: Floats, nodes: Runs, mesh: Mesh) -> list[Block]:
    """From (terms, dofs of some nodes)."""
    return _blocks(
        name, values.reshape(len(values), len(nodes), mesh.dimension), nodes, mesh.points
    )


def cell_blocks(records: Floats, cells: Runs, mesh: Mesh) -> list[Block]:
    """From (terms, records of some cells)."""
    records = records.reshape(len(records), len(cells), record_size(mesh.dimension))
    return [
        block
        for name, part in cell_fields(mesh.dimension).items()
        for block in _blocks(name, records[..., part], cells, mesh.cells)
    ]


def _blocks(name: str, data: Floats, runs: Runs, whole: Sized) -> list[Block]:
    shape = len(data), len(whole), data.shape[2]
    return [Block(name, shape, (0, stored.start, 0), data[:, local]) for stored, local in runs]
