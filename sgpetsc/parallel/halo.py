"""The exchange of the entries that a rank reads and another owns."""

import numpy as np
from mpi4py import MPI

from sgpetsc.arrays import Floats, Ints, offsets


class Halo:
    """Ranks own consecutive rows. `ghosts` are the sorted rows of others that this one needs.

    All calls are collective.
    """

    def __init__(self, comm: MPI.Comm, rows: int, ghosts: Ints) -> None:
        self.comm, self.ghosts = comm, ghosts
        starts = offsets(np.array(comm.allgather(rows)))
        self.first_row, self.total_rows = int(starts[comm.rank]), int(starts[-1])
        bounds = np.searchsorted(ghosts, starts)
        needs = [slice(bounds[rank], bounds[rank + 1]) for rank in range(comm.size)]
        wanted = comm.alltoall([ghosts[need] for need in needs])
        self.sources = [(rank, need) for rank, need in enumerate(needs) if need.stop > need.start]
        self.targets = [
            (rank, rows - self.first_row) for rank, rows in enumerate(wanted) if len(rows)
        ]
        self._requests: list[MPI.Request] = []
        self._outgoing: list[Floats] = []
        self._incoming: list[Floats] = []

    def start(self, x: Floats) -> None:
        """Begin sending from x (vectors, local rows): one message for each neighbour."""
        self._incoming = [np.empty((len(x), need.stop - need.start)) for _, need in self.sources]
        self._outgoing = [np.take(x, rows, axis=1) for _, rows in self.targets]
        receives = zip(self._incoming, self.sources, strict=True)
        sends = zip(self._outgoing, self.targets, strict=True)
        self._requests = [self.comm.Irecv(data, rank) for data, (rank, _) in receives]
        self._requests += [self.comm.Isend(data, rank) for data, (rank, _) in sends]

    def finish(self) -> list[Floats]:
        """The ghosts' entries, in parts to be joined along the second axis."""
        MPI.Request.Waitall(self._requests)
        return self._incoming

    def extend(self, x: Floats) -> Floats:
        """x with the ghosts' entries after its own."""
        if self.comm.size == 1:
            return x
        self.start(x)
        return np.concatenate([x, *self.finish()], axis=1)
