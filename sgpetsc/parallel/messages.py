"""Messages of any size. MPI counts in 32 bits, so a plain one ends at 2 GiB.

Whatever grows with the mesh or with the number of realizations goes through these.
"""

import pickle
from collections.abc import Iterator
from typing import Any, TypeVar

from mpi4py import MPI
from mpi4py.util import pkl5

from sgpetsc.arrays import Floats

_T = TypeVar("_T")

_MOST_BYTES = 1 << 30


def send(comm: MPI.Comm, item: Any, rank: int) -> None:
    """Returns once `receive` has taken it, so that messages do not pile up there."""
    pkl5.Comm(comm).ssend(item, rank)


def receive(comm: MPI.Comm, rank: int) -> Any:
    return pkl5.Comm(comm).recv(source=rank)


def broadcast(comm: MPI.Comm, item: _T, root: int = 0) -> _T:
    """Collective."""
    return item if comm.size == 1 else pkl5.Comm(comm).bcast(item, root)


def all_gather(comm: MPI.Comm, item: _T) -> list[_T]:
    """Every rank's item, on all ranks. Collective."""
    if comm.size == 1:
        return [item]
    packed = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
    # Those that are too large to share one message follow one by one.
    parts = comm.allgather(packed if len(packed) * comm.size <= _MOST_BYTES else None)
    return [pickle.loads(part or broadcast(comm, packed, rank)) for rank, part in enumerate(parts)]


def reduce_to_first(comm: MPI.Comm, values: Floats, op: MPI.Op = MPI.SUM) -> Floats:
    """In place; the result means something only on rank 0. Collective."""
    for piece in _pieces(values) if comm.size > 1 else ():
        comm.Reduce(*((MPI.IN_PLACE, piece) if comm.rank == 0 else (piece, None)), op=op)
    return values


def sum_everywhere(comm: MPI.Comm, values: Floats) -> Floats:
    """In place. Collective."""
    for piece in _pieces(values) if comm.size > 1 else ():
        comm.Allreduce(MPI.IN_PLACE, piece)
    return values


def _pieces(values: Floats) -> Iterator[Floats]:
    assert values.flags.forc, "only a contiguous array has a flat view"
    flat, step = values.ravel("K"), _MOST_BYTES // values.itemsize
    return (flat[start : start + step] for start in range(0, len(flat), step))
