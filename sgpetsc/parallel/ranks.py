"""How MPI ranks share a study."""

import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from mpi4py import MPI

from sgpetsc.arrays import Floats
from sgpetsc.parallel.messages import broadcast, receive, reduce_to_first, send

_T = TypeVar("_T")


class Grid:
    """Ranks as space × realizations. `space` joins those that have the same quadrature points."""

    def __init__(self, world: MPI.Comm, parts: int) -> None:
        self.world = world
        self.space = world.Split(world.rank // parts, world.rank)
        self.realizations = world.Split(world.rank % parts, world.rank)
        self.leads = self.realizations.rank == 0
        """Whether this rank is in the group that holds the K_l and solves with them."""

    def agree(self, values: Floats, op: MPI.Op = MPI.SUM) -> Floats:
        """Reduce over the parts of the mesh. Every rank gets the very same bits."""
        if self.world.size > 1:
            values = np.array(values, float)
            if self.leads:
                reduce_to_first(self.space, values, op)
            self.world.Bcast(values)
        return values

    def dots(self, a: Floats, b: Floats) -> Floats:
        """Row by row, of arrays whose columns are shared among the parts."""
        return self.agree(np.array([np.vdot(x, y) for x, y in zip(a, b, strict=True)]))

    def largest(self, a: Floats) -> Floats:
        """The size of each row's largest entry."""
        return self.agree(np.array([np.abs(row).max(initial=0) for row in a]), MPI.MAX)

    def free(self) -> None:
        self.space.Free()
        self.realizations.Free()


def together(comm: MPI.Comm, action: Callable[[], _T], expected: tuple[type[Exception], ...]) -> _T:
    """Run on each rank; if any meets an expected error, all raise the first such."""
    result: Any = None
    error = None
    try:
        result = action()
    except expected as raised:
        error = raised
    for each in comm.allgather(error):
        if each is not None:
            raise each
    return result


def on_first(comm: MPI.Comm, action: Callable[[], _T], expected: tuple[type[Exception], ...]) -> _T:
    """Run on rank 0 alone; all ranks get its result, or raise its expected error."""
    return broadcast(comm, together(comm, action if comm.rank == 0 else lambda: None, expected))  # type: ignore[return-value]


def collect(comm: MPI.Comm, items: Iterable[_T]) -> Iterator[_T]:
    """Stream every rank's items to rank 0, which holds one at a time. All ranks exhaust it."""
    if comm.rank > 0:
        for item in items:
            send(comm, item, 0)
        send(comm, None, 0)
        return
    yield from items
    for rank in range(1, comm.size):
        while (item := receive(comm, rank)) is not None:
            yield item


@contextmanager
def abort_on_error(comm: MPI.Comm, shared: tuple[type[Exception], ...]) -> Iterator[None]:
    """End all ranks on an error that is not among those which all ranks raise together."""
    try:
        yield
    except shared:
        raise
    except Exception:
        if comm.size == 1:
            raise
        # If several ranks failed, the first ends the others before they speak.
        time.sleep(min(comm.rank, 1) * (1.0 + 0.3 * min(comm.rank, 10)))
        print(
            f"sgpetsc: rank {comm.rank} failed\n{traceback.format_exc()}",
            file=sys.stderr,
            flush=True,
        )
        time.sleep(0.1)  # for mpiexec to pass the message on
        comm.Abort(1)
