"""What the commands print, and their exit statuses."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from sgpetsc.errors import CaseError
from sgpetsc.study.launcher import launcher

FINISHED, BAD_INPUT, STOPPED = 0, 2, 3


def _shares_mpi() -> bool:
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi is not None and mpi.COMM_WORLD.size > 1


def is_first_rank() -> bool:
    return (sys.modules["mpi4py.MPI"].COMM_WORLD if _shares_mpi() else launcher()).rank == 0


def complain(kind: str, message: str) -> None:
    """Once for all ranks, which all call this."""
    if is_first_rank():
        print(f"sgpetsc: {kind}: {message}", file=sys.stderr, flush=True)
    elif kind == "error" and not _shares_mpi():
        time.sleep(1)  # mpiexec ends rank 0 as soon as another has failed


def print_table(rows: Sequence[Sequence[object]]) -> None:
    """Words to the left, numbers to the right."""
    from sgpetsc.report.overview import cell

    cells = [list(map(cell, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for first, *rest in cells:
        others = (text.rjust(width) for text, width in zip(rest, widths[1:], strict=True))
        print("  ".join([first.ljust(widths[0]), *others]).rstrip())


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CaseError(f"cannot write {path}: {error.strerror}") from None
