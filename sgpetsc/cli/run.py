"""sgpetsc run"""

import argparse
import itertools
import os
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from sgpetsc.cli.console import FINISHED, STOPPED, complain, print_table
from sgpetsc.cli.progress import ProgressDisplay
from sgpetsc.errors import CaseError
from sgpetsc.study.launcher import launcher
from sgpetsc.study.petsc import check_viewers, start_petsc, unused_options

if TYPE_CHECKING:
    from sgpetsc.results.result import Result


def main(options: argparse.Namespace) -> int:
    _start(options.petsc_options)
    from mpi4py import MPI

    from sgpetsc.case.reader import parse_override
    from sgpetsc.parallel.ranks import on_first
    from sgpetsc.results.result import load
    from sgpetsc.study.run import solved

    out = options.out or MPI.COMM_WORLD.bcast(_default_folder(options))
    with (
        closing(ProgressDisplay()) as display,
        solved(
            options.case,
            out,
            overrides=dict(map(parse_override, options.set)),
            resume=options.resume,
            overwrite=options.overwrite,
            checkpoint_seconds=options.checkpoint_seconds,
            progress=None if options.quiet else display,
        ) as (comm, path),
    ):
        display.close()
        # The other ranks need only the exit status, and may not see the folder.
        return on_first(comm, lambda: _tell(load(path), out, options), (CaseError,))


def _tell(result: "Result", out: str | Path, options: argparse.Namespace) -> int:
    from sgpetsc.report import overview

    if not options.quiet:
        with suppress(OSError):
            print(
                "",
                *filter(None, [result.summary["title"]]),
                overview.headline(result.summary),
                "",
                sep="\n",
            )
            print_table(overview.statistics_table(result))
            print(
                "",
                *overview.findings(result),
                f"Results are in {os.path.abspath(out)}",
                sep="\n",
                flush=True,
            )
    for warning in result.warnings:
        complain("stopped" if warning == result.summary["stop_reason"] else "warning", warning)
    if options.petsc_options and (unused := unused_options(options.petsc_options)):
        complain(
            "warning",
            f"This run did not use {', '.join(unused)}. Options with one dash go to PETSc, which "
            "only the Galerkin method solves with; check their spelling.",
        )
    return FINISHED if result.status == "completed" else STOPPED


def _start(petsc_options: list[str]) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # PETSc would report a closed pipe or a termination as a crash.
    os.environ["PETSC_OPTIONS"] = f"-no_signal_handler {os.environ.get('PETSC_OPTIONS', '')}"
    if not launcher().name and "PMIX_RANK" not in os.environ:
        # A lone process needs neither Open MPI's daemon nor its search for networks.
        os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
        os.environ.setdefault("OMPI_MCA_pml", "ob1")
        os.environ.setdefault("OMPI_MCA_btl", "self")
    from mpi4py import MPI  # before PETSc, so that mpi4py ends MPI after it

    from sgpetsc.parallel.ranks import on_first

    if petsc_options:
        on_first(MPI.COMM_WORLD, lambda: check_viewers(petsc_options), (CaseError,))
        start_petsc(petsc_options)


def _default_folder(options: argparse.Namespace) -> Path:
    """results/NAME, results/NAME-2 and so on: the last in use to go on with, else the next."""
    stem = Path(options.case).stem
    folders = (Path("results", stem + (f"-{n}" if n > 1 else "")) for n in itertools.count(1))
    last = next(folders)
    if not last.exists():
        return last
    while (folder := next(folders)).exists():
        last = folder
    return last if options.resume or options.overwrite else folder
