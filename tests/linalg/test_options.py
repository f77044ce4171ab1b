"""A PETSc option either works or is refused in one line."""

import sys
from contextlib import contextmanager

import pytest
from helpers import command, execute, lognormal_bar, summary_in
from petsc4py import PETSc

import sgpetsc

CASE = lognormal_bar(degree=3, check_samples=0)


@contextmanager
def given(options):
    database = PETSc.Options()
    database.insertString(options)
    try:
        yield
    finally:
        for name in options.split()[::2]:
            database.delValue(name)


@pytest.mark.parametrize("kind", ["minres", "symmlq", "bicg", "cr", "bcgsl", "gmres", "lsqr"])
def test_other_krylov_methods_give_the_same_answer(kind):
    expected = sgpetsc.run(CASE).mean("tip")
    with given(f"-ksp_type {kind}"):
        assert sgpetsc.run(CASE).mean("tip") == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "options",
    ["-ksp_type qcg", "-ksp_type magic", "-ksp_max_it 0", "-ksp_atol 1e30", "-mean_pc_type shell"],
)
def test_a_solver_that_cannot_work_is_refused_and_costs_no_earlier_result(options, tmp_path):
    earlier = sgpetsc.run(CASE, tmp_path).summary
    with given(options), pytest.raises(sgpetsc.CaseError, match=rf"^PETSc options {options}: .*\Z"):
        sgpetsc.run(CASE, tmp_path, overwrite=True)
    assert summary_in(tmp_path) == earlier


@pytest.mark.parametrize("words", [["-options_file", "absent"], ["-log_view", ":absent/log"]])
def test_what_petsc_cannot_open_is_bad_input(words, tmp_path):
    done = command("run", "wall", *words, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_an_option_without_petsc_is_bad_input(tmp_path):
    (tmp_path / "petsc4py.py").write_text("raise ImportError('absent')")
    script = "import sys; from sgpetsc.cli import main; sys.exit(main())"
    done = execute(sys.executable, "-c", script, "run", "wall", "-ksp_view", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "PETSc does not load" in done.stderr
