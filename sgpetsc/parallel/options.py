"""The user's PETSc options for the solvers, and refusing them on all ranks together."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from mpi4py import MPI
from petsc4py import PETSc

from sgpetsc.errors import CaseError

_SOLVERS = ("ksp_", "pc_", "mean_", "mat_partitioning_")
_ONLY_PRINTING = ("view", "monitor", "converged_reason", "converged_rate")
_PATIENCE = 20.0  # seconds


def solver_options() -> str:
    """Those that change how a system is solved, as on a command line."""
    return " ".join(
        f"-{key} {value or ''}".strip()
        for key, value in PETSc.Options().getAll().items()
        if key.startswith(_SOLVERS) and not any(word in key for word in _ONLY_PRINTING)
    )


@contextmanager
def with_defaults(prefix: str, defaults: Mapping[str, str]) -> Iterator[None]:
    """Ours stand in PETSc's database only while they may be read, and give way to the user's."""
    options = PETSc.Options(prefix)
    missing = [key for key in defaults if key not in options]
    for key in missing:
        options[key] = defaults[key]
    try:
        yield
    finally:
        for key in missing:
            del options[key]


def refusal(cause: str) -> CaseError:
    return CaseError(f"{f'PETSc options {solver_options()}'.strip()}: {cause}")


@contextmanager
def blaming_options(comm: MPI.Comm, failure: str) -> Iterator[None]:
    """Turn a PETSc error that all ranks meet into a `CaseError`. Nothing else may use `comm`."""
    try:
        yield
    except (PETSc.Error, ImportError) as error:  # options can name Python modules
        # Ranks without the error are still inside PETSc, and only an abort can end them.
        arrival, deadline = comm.Ibarrier(), time.monotonic() + _PATIENCE
        while not arrival.Test():
            if time.monotonic() > deadline:
                raise
            time.sleep(0.001)
        raise refusal(f"{failure} ({_cause(error)})") from None


def _cause(error: BaseException) -> str:
    """Without the call stack. An error inside a shell reaches us wrapped in another."""
    while isinstance(inner := error.__cause__ or error.__context__, PETSc.Error):
        error = inner
    lines = [line.split("] ", 1)[-1] for line in str(error).splitlines()[1:]]
    return " ".join(" ".join(line for line in lines if "() at " not in line).split()) or str(error)
