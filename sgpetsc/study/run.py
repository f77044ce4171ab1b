"""Running a case."""

import io
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from mpi4py import MPI
from threadpoolctl import threadpool_limits

from sgpetsc.case.build import build_problem
from sgpetsc.case.reader import CaseSource, case_data, read_case
from sgpetsc.case.schema import Case
from sgpetsc.errors import CaseError, StorageError
from sgpetsc.methods.choice import Choice, choose
from sgpetsc.methods.monte_carlo.method import MonteCarlo
from sgpetsc.methods.outcome import Outcome
from sgpetsc.methods.pilot import find_end, with_end
from sgpetsc.methods.problem import Problem
from sgpetsc.methods.realizations import Realizations
from sgpetsc.methods.spectral.study import Spectral
from sgpetsc.parallel.ranks import abort_on_error, on_first, together
from sgpetsc.reliability.limit_states import Reliability
from sgpetsc.reliability.safety_formats import add_design_resistances
from sgpetsc.results.folder import Folder, checkpoint_file, holds_run
from sgpetsc.results.hdf5 import FORMAT
from sgpetsc.results.result import RESULT, Result, load
from sgpetsc.results.store import write_result
from sgpetsc.results.summary import summarize
from sgpetsc.simd import work_clock
from sgpetsc.study.identity import check_same_case, check_same_input, versions
from sgpetsc.study.machine import available_memory, launcher_fault
from sgpetsc.study.mapping import Built, build_once
from sgpetsc.study.preflight import check_grid, check_machine, ranks_on_node
from sgpetsc.study.recorder import Progress, Recorder
from sgpetsc.study.resuming import first_choice, first_format, with_format_1_defaults
from sgpetsc.study.sharing import file_of_first, read_everywhere

_SHARED_ERRORS = (CaseError, StorageError)


def run(
    case: CaseSource,
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    checkpoint_seconds: float = 5.0,
    progress: Progress | None = None,
    comm: MPI.Comm | None = None,
) -> Result:
    """Solve a case: a `Case`, a dict, a TOML file or the name of a bundled example.

    With `out`, results and checkpoints go to that folder; without, the result lives in memory.
    `progress(task, done, total)` is called on rank 0. A run that stops early still returns, so
    look at the result's `status` and `warnings`.

    Collective over `comm`, by default all ranks, and each gets the result. All raise `CaseError`
    and `StorageError` together; any other error on one rank aborts them all.
    """
    with solved(case, out, overrides, resume, overwrite, checkpoint_seconds, progress, comm) as (
        comm,
        path,
    ):
        if out is None:
            return Result(io.BytesIO(on_first(comm, path.read_bytes, _SHARED_ERRORS)))
        with file_of_first(comm, path) as visible:
            return together(comm, lambda: load(visible), _SHARED_ERRORS)


@contextmanager
def solved(
    case: CaseSource,
    out: str | os.PathLike[str] | None,
    overrides: Mapping[str, Any] | None,
    resume: bool,
    overwrite: bool,
    checkpoint_seconds: float,
    progress: Progress | None,
    comm: MPI.Comm | None = None,
) -> Iterator[tuple[MPI.Comm, Path]]:
    """`run`, up to its communicator and rank 0's result file. The folder stays locked meanwhile."""
    if fault := launcher_fault():
        raise CaseError(fault)
    if not checkpoint_seconds >= 0:
        raise CaseError(f"--checkpoint-seconds: must be at least 0, not {checkpoint_seconds}")
    with ExitStack() as stack:
        # A communicator of our own keeps our messages apart from the caller's.
        comm = (comm or MPI.COMM_WORLD).Dup()
        stack.callback(comm.Free)
        stack.enter_context(abort_on_error(comm, _SHARED_ERRORS))
        # Threads would compete with other ranks, and make the last digits depend on the machine.
        stack.enter_context(threadpool_limits(1))
        begun, choice = FORMAT, None
        if resume and out is not None:
            begun = on_first(comm, lambda: first_format(Path(out)), _SHARED_ERRORS)
            choice = on_first(comm, lambda: first_choice(Path(out)), _SHARED_ERRORS)
        checked, (problem, digest), choice = _prepare(case, overrides, begun, choice, comm)
        stack.enter_context(threadpool_limits(1))  # again, for the BLAS that PETSc has loaded
        if out is None and resume:
            raise CaseError("resume needs the folder `out` of the run to go on with")
        header: dict[str, Any] = {"case": case_data(checked), "mesh_digest": digest}
        header["first_format"] = begun
        first = comm.bcast(header)
        read_everywhere(comm, lambda: check_same_input(first, header))
        folder: Folder | None = None

        def claim() -> Path:
            nonlocal folder
            path = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
            folder = stack.enter_context(closing(Folder(path, replaces=overwrite and not resume)))
            if not (resume or overwrite):
                _check_free(path)
            return path

        path = on_first(comm, claim, _SHARED_ERRORS)
        interval = None if out is None else checkpoint_seconds
        recorder = stack.enter_context(closing(Recorder(comm, folder, header, interval, progress)))
        if choice is not None:
            recorder.carry("choice", choice._asdict())
        has_checkpoint, has_run = comm.bcast((checkpoint_file(path).exists(), holds_run(path)))
        if resume and has_checkpoint:
            with file_of_first(comm, checkpoint_file(path)) as visible:
                together(comm, lambda: recorder.open_checkpoint(visible), _SHARED_ERRORS)
            check_same_case(recorder.saved, header)
        elif resume and has_run:
            on_first(comm, lambda: _check_finished(path, header), _SHARED_ERRORS)
            yield comm, path / RESULT
            return
        with recorder.heeding_signals():
            began = work_clock() - recorder.saved.get("seconds", 0.0)
            recorder.seconds = lambda: work_clock() - began
            problem = _with_end(problem, comm, recorder)
            outcome = _solve(problem, comm, recorder)
            seconds = recorder.seconds()

            def save() -> None:
                assert folder is not None
                summary = summarize(problem, outcome, checked.title, seconds, comm.size)
                _save(
                    folder, problem, outcome, header | {"summary": summary, "versions": versions()}
                )

            on_first(comm, save, _SHARED_ERRORS)
        yield comm, path / RESULT


def _prepare(
    case: CaseSource,
    overrides: Mapping[str, Any] | None,
    begun: int,
    choice: Choice | None,
    comm: MPI.Comm,
) -> tuple[Case, Built, Choice | None]:
    neighbours = ranks_on_node(comm)
    checked = read_everywhere(comm, lambda: read_case(case, overrides))
    if begun == 1:
        checked = with_format_1_defaults(checked)
    together(comm, lambda: check_grid(checked.mesh, comm.size, neighbours), _SHARED_ERRORS)
    problem, digest = build_once(comm, lambda: build_problem(checked, begun == 1))
    if choice is None and comm.bcast(checked.analysis.method == "auto"):
        memory = min(comm.allgather(available_memory() / neighbours))
        choice = on_first(comm, lambda: choose(problem, comm.size, memory), _SHARED_ERRORS)
    problem = problem if choice is None else choice.applied_to(problem)
    together(comm, lambda: check_machine(problem, comm.size, neighbours), _SHARED_ERRORS)
    return checked, Built(problem, digest), choice


def _check_free(path: Path) -> None:
    if holds_run(path):
        raise CaseError(
            f"--out: {path} already holds a run; add --resume to go on with it or "
            "--overwrite to replace it, or choose another folder"
        )


def _check_finished(path: Path, header: dict[str, Any]) -> None:
    finished = load(path)
    check_same_case({"case": finished.case, "mesh_digest": finished._read("mesh_digest")}, header)


def _with_end(problem: Problem, comm: MPI.Comm, recorder: Recorder) -> Problem:
    """An open end is found once, and the checkpoints carry it on."""
    if not problem.model.is_open_ended:
        return problem
    travel = recorder.saved.get("travel")
    if travel is None:
        recorder.progress("pilots, to find where the loading ends", 0, 1)
        travel = on_first(comm, lambda: find_end(problem), _SHARED_ERRORS)
    recorder.carry("travel", travel)
    return replace(problem, model=with_end(problem.model, travel))


def _solve(problem: Problem, comm: MPI.Comm, recorder: Recorder) -> Outcome:
    exact = Realizations(problem, comm)
    method = (
        MonteCarlo(exact, recorder)
        if problem.method == "monte-carlo"
        else Spectral(exact, recorder)
    )
    outcome = method.run()
    if outcome.halt is not None and problem.method == "galerkin":
        outcome.warnings += _doubts_about_options()
    Reliability(exact, recorder, method.state).complete(outcome)
    add_design_resistances(exact, outcome)
    return outcome


def _doubts_about_options() -> list[str]:
    """A weak linear solver stalls the iteration just as a loss of strength does."""
    from sgpetsc.parallel.options import solver_options  # only Galerkin needs PETSc

    if not (chosen := solver_options()):
        return []
    return [f"The PETSc options {chosen} may be what stopped the run; try it without them."]


def _save(folder: Folder, problem: Problem, outcome: Outcome, header: dict[str, Any]) -> None:
    try:
        folder.begin()
        if (folder.path / RESULT).exists():  # of the stop that this run resumed from
            folder.drop_reports()
        write_result(folder.path / RESULT, problem, outcome, header, folder.kept())
        folder.save_summary(header["summary"])
    except OSError as error:
        saved = checkpoint_file(folder.path).exists()
        advice = "; the last checkpoint is intact, so mend that and add --resume" if saved else ""
        raise StorageError(
            f"cannot write the results in {folder.path}: {error.strerror}{advice}"
        ) from None
    if outcome.interruption is None:
        folder.drop_checkpoint()
