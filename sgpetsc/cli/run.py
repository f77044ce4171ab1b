"""sgpetsc run"""

import argparse
import itertools
import os
from contextlib import closing, suppress
from pathlib import Path

from sgpetsc.cli.console import FINISHED, STOPPED, complain, is_first_rank, print_table
from sgpetsc.cli.progress import ProgressDisplay
from sgpetsc.study.launcher import launcher


def main(options: argparse.Namespace) -> int:
    _start(options.petsc_options)
    from mpi4py import MPI

    from sgpetsc.case.reader import parse_override
    from sgpetsc.report import overview
    from sgpetsc.study.run import run

    out = options.out or MPI.COMM_WORLD.bcast(_default_folder(options))
    with closing(ProgressDisplay()) as display:
        result = run(
            options.case,
            out,
            overrides=dict(map(parse_override, options.set)),
            resume=options.resume,
            overwrite=options.overwrite,
            checkpoint_seconds=options.checkpoint_seconds,
            progress=None if options.quiet else display,
        )
    if is_first_rank() and not options.quiet:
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
    from mpi4py import MPI  # noqa: F401  (before PETSc, so that mpi4py ends MPI after it)

    if petsc_options:
        import petsc4py

        petsc4py.init(["sgpetsc", *petsc_options])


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
