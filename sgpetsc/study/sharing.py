"""Ranks need not see the same files. All calls are collective."""

import hashlib
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TypeVar

from mpi4py import MPI

from sgpetsc.errors import CaseError, StorageError
from sgpetsc.parallel.ranks import on_first, together

_T = TypeVar("_T")

_SAMPLED_BYTES, _PIECE_BYTES = 1 << 16, 1 << 26


def read_everywhere(comm: MPI.Comm, read: Callable[[], _T]) -> _T:
    """Each rank reads input. A `CaseError` that rank 0 does not meet says which rank did."""

    def attempt() -> _T:
        try:
            return read()
        except CaseError as error:
            if comm.rank == 0:
                raise
            raise CaseError(f"on rank {comm.rank} ({MPI.Get_processor_name()}): {error}") from None

    return together(comm, attempt, (CaseError, StorageError))


@contextmanager
def file_of_first(comm: MPI.Comm, path: Path) -> Iterator[Path]:
    """Where this rank can open rank 0's file: at `path` if it sees that file, else at a copy.

    What is opened stays readable after the block has removed the copy. Raises `StorageError`.
    """
    mark = _fingerprint(path)
    needs_copy = mark != comm.bcast(mark)
    if not comm.allreduce(needs_copy, MPI.LOR):
        yield path
        return
    with ExitStack() as stack:
        copy = None

        def keep(piece: bytes) -> None:
            nonlocal copy
            with _copying(path, comm.rank):
                copy = copy or Path(stack.enter_context(tempfile.TemporaryDirectory()), path.name)
                with copy.open("ab") as file:
                    file.write(piece)

        def pieces() -> Iterator[bytes]:
            with _copying(path, comm.rank), path.open("rb") as file:
                yield from iter(lambda: file.read(_PIECE_BYTES), b"")

        source = pieces()
        while piece := on_first(comm, lambda: next(source, b""), (StorageError,)):
            together(comm, lambda: keep(piece) if needs_copy else None, (StorageError,))
        yield copy or path


def _fingerprint(path: Path) -> tuple[int, int, bytes] | None:
    """A file of the same name may be another run's, left on this rank's own disk."""
    try:
        with path.open("rb") as file:
            status = path.stat()
            start = hashlib.sha256(file.read(_SAMPLED_BYTES)).digest()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, start


@contextmanager
def _copying(path: Path, rank: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(
            f"not all ranks see {path}, and copying it failed on rank {rank}: {error.strerror}; "
            "the file is intact, so move its folder to a shared file system, or set TMPDIR to a "
            "folder with room, and add --resume"
        ) from None
