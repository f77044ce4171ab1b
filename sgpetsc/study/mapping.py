"""One copy of a large problem for all the ranks of a machine.

Its first rank builds the problem and puts the arrays in a file. All map that into memory, so each
touches only the pages of its own part, and the system keeps them once.
"""

import io
import mmap
import pickle
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

from mpi4py import MPI

from sgpetsc.mechanics import materials
from sgpetsc.mechanics.materials import steel
from sgpetsc.mechanics.materials.law import Law
from sgpetsc.methods.problem import Problem
from sgpetsc.methods.size import LEAST_MAPPED_CELLS
from sgpetsc.study.identity import mesh_digest
from sgpetsc.study.sharing import read_everywhere

_LAWS = (*materials.LAWS, *(each for each in vars(steel).values() if isinstance(each, Law)))
_ALIGNMENT = 64


class Built(NamedTuple):
    problem: Problem
    mesh_digest: str


class _Stored(NamedTuple):
    path: str
    objects: bytes
    arrays: list[slice]


def build_once(comm: MPI.Comm, build: Callable[[], Problem]) -> Built:
    """Collective. Where the mesh is small or the file fails, each rank builds its own."""

    def own() -> Built:
        model = (problem := build()).model
        _ = model.gauge_places, model.mesh.sizes  # cached, so that they go into the file
        return Built(problem, mesh_digest(model.mesh))

    with ExitStack() as stack:
        machine = comm.Split_type(MPI.COMM_TYPE_SHARED)
        stack.callback(machine.Free)
        built = read_everywhere(comm, lambda: own() if machine.rank == 0 else None)
        stored = None
        if built and machine.size > 1 and len(built.problem.model.mesh.cells) >= LEAST_MAPPED_CELLS:
            with suppress(OSError, pickle.PicklingError, AttributeError):
                file = stack.enter_context(tempfile.NamedTemporaryFile(prefix="sgpetsc-mesh-"))
                stored = _store(built, file.name)
        if stored := machine.bcast(stored):
            with suppress(OSError):
                built = _map(stored)
        return read_everywhere(comm, lambda: built or own())


class _Pickler(pickle.Pickler):
    """Laws are told apart by identity."""

    def persistent_id(self, item: Any) -> int | None:
        return _LAWS.index(item) if isinstance(item, Law) else None


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, index: int) -> Law:
        return _LAWS[index]


def _store(built: Built, path: str) -> _Stored:
    objects, arrays = io.BytesIO(), []
    with open(path, "wb") as writer:

        def write(array: pickle.PickleBuffer) -> None:
            writer.write(bytes(_ALIGNMENT - writer.tell() % _ALIGNMENT))
            start = writer.tell()
            arrays.append(slice(start, start + writer.write(array.raw())))

        _Pickler(objects, 5, buffer_callback=write).dump(built)
    return _Stored(path, objects.getvalue(), arrays)


def _map(stored: _Stored) -> Built:
    with open(stored.path, "rb") as file:
        pages = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    return _Unpickler(io.BytesIO(stored.objects), buffers=[pages[x] for x in stored.arrays]).load()
