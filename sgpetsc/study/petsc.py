"""Starting PETSc with a user's options, and finding those that it left unread."""

import ctypes
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import IO

from sgpetsc.errors import CaseError

# PETSc reads these as it shuts down.
_READ_LAST = ("log_", "options_", "malloc_", "memory_", "objects_", "citations", "mpi_", "get_")
_VIEWER_OPTION = re.compile(r"-(log_view|options_view|\w*ksp_(view|monitor|converged_reason))")
_VIEWERS = ("", "ascii", "binary", "draw", "socket", "hdf5", "vtk", "glvis", "matlab", "saws")


def start_petsc(options: Sequence[str] = ()) -> None:
    """Collective. Raises `CaseError`, or on several ranks may have to abort with status 2."""
    try:
        import petsc4py

        cause = None if "petsc4py.PETSc" in sys.modules else _attempt(petsc4py.init, options)
    except ImportError as error:
        raise CaseError(f"PETSc does not load ({error}); see sgpetsc doctor.") from None
    if cause is None:
        return
    from mpi4py import MPI

    message = f"PETSc options {' '.join(options) or 'in PETSC_OPTIONS or .petscrc'}: {cause}"
    if MPI.COMM_WORLD.size > 1:
        # Rank 0 alone reads a file of options, while the others wait for it inside PETSc.
        time.sleep(min(MPI.COMM_WORLD.rank, 2))
        print(f"sgpetsc: error: {message}", file=sys.stderr, flush=True)
        time.sleep(0.1)  # for mpiexec to pass the message on
        MPI.COMM_WORLD.Abort(2)
    raise CaseError(message)


def _attempt(init: Callable[[list[str]], None], options: Sequence[str]) -> str | None:
    """Why PETSc did not start, if so."""
    with _holding_stderr() as held:
        try:
            init(["sgpetsc", *options])
        except RuntimeError:
            return _cause(held)
    return None


def check_viewers(options: Sequence[str]) -> None:
    """PETSc opens a viewer's file on rank 0 alone, and that of -log_view only after the run."""
    for name, value in pairwise(options):
        if not _VIEWER_OPTION.fullmatch(name) or value.startswith("-"):
            continue
        kind, file, *_ = f"{value}:".split(":")
        if kind not in _VIEWERS:
            raise CaseError(f"{name} {value}: no such viewer; for a file, write {name} :FILE")
        if kind in ("", "ascii", "binary") and file not in ("", "stdout", "stderr"):
            path = Path(file)
            if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
                raise CaseError(f"{name} {value}: cannot write {file}")


def unused_options(options: Sequence[str]) -> list[str]:
    """Those that PETSc has not read so far, and will not."""
    from petsc4py import PETSc

    names = [word[1:] for word in options if word[:1] == "-" and word[1:2].isalpha()]
    unused = []
    with suppress(OSError, AttributeError):
        # Older releases of petsc4py do not wrap this function.
        ask, used = ctypes.CDLL(PETSc.__file__).PetscOptionsUsed, ctypes.c_int()
        for name in dict.fromkeys(names):
            ask(None, os.fsencode(name), ctypes.byref(used))
            if not used.value and name in PETSc.Options() and not name.startswith(_READ_LAST):
                unused.append(f"-{name}")
    return unused


@contextmanager
def _holding_stderr() -> Iterator[IO[bytes] | None]:
    """Until it has started, PETSc prints its errors with a call stack. The rest is passed on."""
    try:
        held, original = tempfile.TemporaryFile(buffering=0), os.dup(2)  # noqa: SIM115
    except OSError:
        yield None
        return
    with held, open(original, "wb") as stderr:
        os.dup2(held.fileno(), 2)
        try:
            yield held
        finally:
            os.dup2(original, 2)
            held.seek(0)
            stderr.writelines(line for line in held if b"PETSC ERROR" not in line)


def _cause(held: IO[bytes] | None) -> str:
    lines = []
    if held is not None:
        held.seek(0)
        said = held.read().decode(errors="replace").split("See https://petsc.org")[0]
        lines = re.findall(r"PETSC ERROR: (?!---|WARNING|Option left)(.+)", said)[:2]
    return ": ".join(["PETSc does not start", *lines])
