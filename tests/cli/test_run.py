"""The run command as users' scripts see it."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import h5py
import pytest
from helpers import BIN, ENVIRONMENT, command, execute, sets, summary_in

import sgpetsc

SHORT = sets({"stages.1.increments": 3, "stages.1.loads.0.force": [9000, 0]})


@pytest.fixture(scope="module")
def beam(tmp_path_factory):
    folder = tmp_path_factory.mktemp("beam")
    done = command("run", "beam", "--set", "outputs.midspan.thresholds=[0.4, 0.42]", cwd=folder)
    return done, folder / "results" / "beam"


def test_it_prints_progress_a_table_and_where_the_results_are(beam):
    done, folder = beam
    assert (done.returncode, done.stderr) == (0, "")
    mean = summary_in(folder)["outputs"]["midspan"]["mean"][-1]
    for text in "87 of 87", f"{mean:.5g}", str(folder):
        assert text in done.stdout


def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path):
    ours, theirs = pty.openpty()
    sampling = sets({"analysis.method": "monte-carlo", "analysis.samples": 1500})
    terminal = ENVIRONMENT | {"TERM": "xterm", "COLUMNS": "120", "PYTHONUTF8": "1"}
    words, shown = [BIN / "sgpetsc", "run", "beam", *sampling], b""
    with subprocess.Popen(words, stdout=theirs, cwd=tmp_path, env=terminal):
        os.close(theirs)
        with suppress(OSError):  # how Linux says that the other side has closed
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert all(text in shown.decode() for text in ("━", "/1500", " left", "Results are in"))


def test_the_summary_is_strict_json_with_the_promised_keys(beam):
    summary = json.loads((beam[1] / "summary.json").read_text(), parse_constant=pytest.fail)
    output = summary["outputs"]["midspan"]
    assert [summary[key] for key in ("format", "status", "warnings", "increments")] == [
        2,
        "completed",
        [],
        87,
    ]
    histories = [output["mean"], output["std"], output["rmse"], *output["exceedance"]]
    histories += [summary["collapse_probability"], summary["solver"]["cg_iterations"]]
    assert [len(history) for history in histories] == [87] * 7
    assert summary["solve_seconds"] > 0
    assert output["peak"]["mean"] == pytest.approx(output["mean"][-1])


def test_the_file_holds_the_case_the_versions_and_the_coefficients(beam):
    with h5py.File(beam[1] / "result.h5") as file:
        assert file.attrs["format"] == 2
        assert file["fields/0/displacement/87"].shape == (5, 80, 2)
    result = sgpetsc.load(beam[1])
    assert {"sgpetsc", "petsc", "numpy", "mpi"} <= result.versions.keys()
    assert result.summary == summary_in(beam[1])
    assert sgpetsc.run(result.case).summary["outputs"] == result.summary["outputs"]


def test_results_open_without_petsc_mpi_or_numba(beam):
    script = f"""
import sys
sys.modules.update(petsc4py=None, mpi4py=None, numba=None)
import sgpetsc
print(sgpetsc.load({str(beam[1])!r}).sample(3).outputs["midspan"].shape)
"""
    assert execute(sys.executable, "-c", script).stdout == "(3, 87)\n"


def test_a_run_that_cannot_converge_keeps_its_increments_and_exits_with_3(tmp_path):
    overload = {"stages.1.loads.0.force": [1_000_000, 0], "analysis.method": "collocation"}
    done = command("run", "wall", "--out", tmp_path, *sets(overload))
    summary = summary_in(tmp_path)
    assert (done.returncode, summary["status"]) == (3, "stopped")
    assert 5 < summary["increments"] == len(summary["outputs"]["top"]["mean"]) < 51
    assert f"({20 * (summary['increments'] - 1)}, -357) kN" in done.stderr


def test_petsc_options_reach_both_solvers(tmp_path):
    options = (
        "-ksp_view -ksp_monitor -log_view -mean_ksp_type cg -mean_pc_type jacobi "
        "-mean_ksp_rtol 1e-10"
    )
    done = command("run", "wall", *options.split(), *SHORT, "--out", tmp_path / "a")
    assert done.returncode == 0, done.stderr
    for text in "KSP Residual norm", "type: python", "(mean_)", "type: jacobi", "ahGS", "KSPSolve":
        assert text in done.stdout
    command("run", "wall", *SHORT, "--out", tmp_path / "b")
    found, expected = (summary_in(tmp_path / n)["outputs"]["top"]["mean"][-1] for n in "ab")
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["wall", "-pc_type", "lu"], "-mean_pc_type lu"),
        (["wall", "-mean_pc_type", "magic"], "magic"),
        (["wall", "--set", "analysis.degree"], "KEY=VALUE"),
        (["wall", "--set", "materials.bars.fy=-1"], "materials.bars.fy: must be positive"),
        (["nothing.toml"], "nothing.toml is neither a file nor a bundled example"),
        (["wall", "--fast"], "--fast"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(words, message, tmp_path):
    done = command("run", *words, "--out", tmp_path / "out")
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()
