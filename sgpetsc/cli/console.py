"""What the commands print, and their exit statuses."""

import sys
import time
from collections.abc import Sequence

from sgpetsc.study.launcher import launcher

FINISHED, BAD_INPUT, STOPPED = 0, 2, 3


def is_first_rank() -> bool:
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is not None and mpi.COMM_WORLD.size > 1:
        return mpi.COMM_WORLD.rank == 0
    return launcher().rank == 0


def complain(kind: str, message: str) -> None:
    """Once for all ranks, which all call this."""
    if is_first_rank():
        print(f"sgpetsc: {kind}: {message}", file=sys.stderr, flush=True)
    elif kind == "error" and "mpi4py.MPI" not in sys.modules:
        time.sleep(1)  # mpiexec ends rank 0 as soon as another has failed


def print_table(rows: Sequence[Sequence[object]]) -> None:
    """Words to the left, numbers to the right."""
    cells = [[f"{x:.5g}" if isinstance(x, float) else str(x) for x in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for first, *rest in cells:
        others = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        print("  ".join([first.ljust(widths[0]), *others]).rstrip())
